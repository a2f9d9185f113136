"""Qt reads tooltips as markup, so users' text must be escaped for them."""

import html


def tooltip(text: str) -> str:
    """A tooltip that wraps, and shows markup as typed."""
    if not text:
        return ""
    escaped = html.escape(text).replace("\n", "<br>")
    return f"<p>{escaped}</p>" if len(text) > 50 else f"<p style='white-space:pre'>{escaped}</p>"
