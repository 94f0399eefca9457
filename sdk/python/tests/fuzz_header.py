"""What must hold for any text given as a header. `lab/fuzz` runs this file under Atheris."""

import sys

from tempotrace import ext


def check(data: bytes) -> None:
    try:
        chain = ext.parse_chain(data.decode(errors="surrogateescape"))
    except ext.MalformedHeaderError:
        return
    assert ext.parse_chain(",".join(map(ext.to_text, chain))) == chain


if __name__ == "__main__":
    import atheris

    atheris.instrument_all()
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
