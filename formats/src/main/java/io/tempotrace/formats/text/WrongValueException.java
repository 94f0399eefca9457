package io.tempotrace.formats.text;

import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;

/** The JSON is sound, but a value in it is not what it should be; so reading can go on after it. */
public final class WrongValueException extends JsonParseException {
  private static final long serialVersionUID = 1L;

  WrongValueException(JsonParser parser, String message) {
    super(parser, message, parser.currentTokenLocation());
  }
}
