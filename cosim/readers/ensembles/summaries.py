"""An ensemble's mean or spread, which services deliver beside its members."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from cosim.errors import refuse

_SUMMARY = re.compile(
    r"(?<![^\W_])(geavg|gespr|(?:ens|ensemble)?(?:mean|avg|average|median|spread|sprd|std|stdev"
    r"|stddev|variance|min|max|minimum|maximum|quantile|percentile))\d*(?![^\W_])"
)


def refuse_summaries(paths: Mapping[str, Path]) -> None:
    """`paths` has a file of each member of one start. A word that members share is innocent."""
    shared, members_in = os.path.commonpath(list(paths.values())), Counter(paths.values())
    words = {
        name: _words(name) | _words(str(path.relative_to(shared)) * (members_in[path] == 1))
        for name, path in paths.items()
    }
    refuse(
        f"{paths[name]}: '{word}' names a statistic of an ensemble, which would count as one of its"
        " members; leave it out, or rename it if it is a member"
        for name, own in words.items()
        for word, count in own.items()
        if len(paths) > 1
        and (
            word in ("geavg", "gespr")
            or all(words[other][word] < count for other in words if other != name)
        )
    )
    refuse(
        f"{path}: 'gespr' names the spread of an ensemble, which is no wind"
        for path in members_in
        if "gespr" in _words(path.name)
    )


def _words(text: str) -> Counter[str]:
    return Counter(_SUMMARY.findall(text.casefold()))
