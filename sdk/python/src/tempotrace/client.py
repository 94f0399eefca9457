"""Queries the gateway."""

import json
import re
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from importlib import import_module
from typing import Any

from tempotrace import gateway
from tempotrace.settings import Settings

_ARROW_TYPES = {
    "BOOLEAN": "bool",
    "TINYINT": "int8",
    "SMALLINT": "int16",
    "INTEGER": "int32",
    "BIGINT": "int64",
    "UTINYINT": "uint8",
    "USMALLINT": "uint16",
    "UINTEGER": "uint32",
    "UBIGINT": "uint64",
    "FLOAT": "float32",
    "DOUBLE": "float64",
    "VARCHAR": "string",
    "DATE": "date32",
    "TIMESTAMP": "timestamp[us]",
}


class QueryError(Exception):
    """The gateway refused, cut the result short, or could not be reached."""


@dataclass(frozen=True)
class Result:
    names: list[str]
    types: list[str]
    rows: list[list[Any]]
    truncated: bool

    def to_arrow(self) -> Any:
        """A `pyarrow.Table`. Needs the extra `arrow`."""
        arrow = _optional("pyarrow", "arrow")
        arrays = []
        for index, kind in enumerate(self.types):
            values = [row[index] for row in self.rows]
            alias = _ARROW_TYPES.get(kind)
            if kind.endswith("HUGEINT"):
                # The type of every sum of integers. Arrow has no integer that wide.
                fits = all(value is None or abs(value) < 1 << 63 for value in values)
                arrays.append(arrow.array(values, arrow.int64() if fits else arrow.decimal256(39)))
            elif kind == "JSON":
                texts = [v if v is None or isinstance(v, str) else json.dumps(v) for v in values]
                arrays.append(arrow.array(texts, arrow.string()))
            else:
                arrays.append(arrow.array(values, alias and arrow.type_for_alias(alias)))
        return arrow.Table.from_arrays(arrays, names=self.names)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` on Arrow types, so nanoseconds stay exact beside a NULL."""
        pandas = _optional("pandas", "pandas")
        return self.to_arrow().to_pandas(types_mapper=pandas.ArrowDtype)


class Client:
    """Each argument defaults to the environment's setting."""

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        tenant: int | None = None,
        timeout_s: float = 60,
    ) -> None:
        base = Settings.from_env()
        self._settings = replace(
            base,
            url=url or base.url,
            token=token or base.token,
            tenant=base.tenant if tenant is None else tenant,
            timeout_ms=int(timeout_s * 1000),
        )

    def sql(self, query: str, max_rows: int | None = None) -> Result:
        """A result that the gateway cut short is an error, unless `max_rows` asked for that."""
        limit = {} if max_rows is None else {"max_rows": max_rows}
        answer = self._call("/api/v1/sql", json.dumps({"sql": query, **limit}).encode())
        if answer["truncated"] and max_rows is None:
            raise QueryError(
                f"the result was cut at {len(answer['rows'])} rows; narrow it, or pass max_rows"
            )
        types = [column["type"] for column in answer["columns"]]
        rows = [list(map(_value, types, row)) for row in answer["rows"]]
        return Result([c["name"] for c in answer["columns"]], types, rows, answer["truncated"])

    def analysis(self, trace_id: str) -> Any:
        """A trace's analysis, as docs/analysis.md describes it."""
        if not re.fullmatch("[0-9a-fA-F]{1,32}", trace_id):
            raise ValueError(f"a trace id is up to 32 hex digits, not {trace_id!r}")
        return self._call(f"/api/v1/traces/{trace_id}/analysis")

    def _call(self, path: str, body: bytes | None = None) -> Any:
        try:
            answer = gateway.call(self._settings, path, body, "application/json" if body else "")
            if answer.status != 200:
                raise QueryError(answer.problem())
            return json.loads(answer.body)
        except (OSError, ValueError) as error:
            raise QueryError(str(error)) from error


def _value(kind: str, value: Any) -> Any:
    """Undoes what JSON forced: large integers, infinities and times travel as text."""
    if value is None:
        return None
    if kind.endswith("[]") and isinstance(value, list):
        return [_value(kind[:-2], item) for item in value]
    if kind.endswith(("INT", "INTEGER")):
        return int(value)
    if kind in ("FLOAT", "DOUBLE"):
        return float(value)
    if re.fullmatch(r"DECIMAL\(\d+, ?\d+\)", kind):
        return Decimal(str(value))
    if kind == "DATE":
        return date.fromisoformat(value)
    if kind in ("TIMESTAMP", "TIMESTAMP WITH TIME ZONE"):
        # Before Python 3.11, only six digits and a numeric zone are read.
        text = re.sub(r"\.(\d+)", lambda digits: f".{digits[1]:0<6.6}", value)
        return datetime.fromisoformat(text.replace("Z", "+00:00"))
    return value


def _optional(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(f"this needs {module}: install tempotrace[{extra}]") from error
