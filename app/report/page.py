"""The report."""

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from depotflow.result import Result


def notebook_summary(result: "Result") -> str:
    return f"<pre>{escape(str(result))}</pre>"


def report_page(result: "Result", closing_seconds: float) -> str:
    return '<!doctype html><meta charset="utf-8"><title>depotflow</title>' + notebook_summary(result)
