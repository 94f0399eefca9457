package io.tempotrace.store.search;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.testing.FuzzTarget;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** The search's walk over stored JSON agrees with a real parser, and survives what is no JSON. */
class AttributeMatchFuzzTest extends FuzzTarget {
  private static final ObjectMapper JSON =
      new ObjectMapper()
          .enable(com.fasterxml.jackson.databind.DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  @Override
  protected List<byte[]> seeds() {
    return texts(
        "{\"layer\":7,\"name\":\"a,\\\"b}\",\"on\":true}",
        "{\"map\":{\"layer\":8,\"list\":[1,\"]\"]},\"layer\":-12,\"share\":0.5,\"none\":null}",
        "{\"k\\ney\":\"\\\\\",\"größe\":\"\"}");
  }

  @Override
  protected boolean check(byte[] input) throws IOException {
    for (AttributeMatch match :
        List.of(new AttributeMatch("layer", "7"), new AttributeMatch("\"", "[1]"))) {
      match.inAttributes(input, 0, input.length);
      match.inResource(input, 0, input.length);
    }
    JsonNode object;
    try {
      object = JSON.readTree(input);
    } catch (IOException notJson) {
      return false;
    }
    byte[] stored = JSON.writeValueAsString(object).getBytes(UTF_8);
    // Stored text is valid UTF-8, and so has no lone surrogates.
    if (!object.isObject() || !JSON.readTree(stored).equals(object)) {
      return false;
    }
    for (Map.Entry<String, JsonNode> member : object.properties()) {
      JsonNode value = member.getValue();
      String text = value.isTextual() ? value.asText() : value.toString();
      assertThat(new AttributeMatch(member.getKey(), text).inAttributes(stored, 0, stored.length))
          .as(member.toString())
          .isEqualTo(!value.isNull());
      assertThat(
              new AttributeMatch(member.getKey(), "x" + text)
                  .inAttributes(stored, 0, stored.length))
          .as(member.toString())
          .isFalse();
    }
    assertThat(new AttributeMatch("layer", "8").inAttributes(stored, 0, stored.length))
        .isEqualTo(object.path("layer").asText().equals("8"));
    return true;
  }
}
