"""The places that findings name, such as "at 12.3 s on Fp1", as links to the traces."""

from __future__ import annotations

from html import escape

from eogkit.cleaning.findings import Finding


def linked(finding: Finding) -> str:
    """Its text as HTML, in which each place is a link."""
    links = [
        f'<a class="eogkit-place" title="Show it in the traces" data-start="{place.start}" '
        f'data-stop="{place.stop or place.start}" data-channel="{escape(place.channel)}">'
        f"{escape(str(place))}</a>"
        for place in finding.places
    ]
    parts = zip(finding.around_places(), [*links, ""], strict=True)
    return "".join(escape(words) + link for words, link in parts)
