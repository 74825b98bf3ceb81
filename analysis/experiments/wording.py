"""A sweep's tables and answers as text, for the terminal and the report alike."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..statistics import Estimate
from .cells import FAILED, INFEASIBLE
from .measures import HEADLINE, Measure
from .policies import NAMED
from .results import Sweep

NOISE = "~"
LEGEND = f"± is the 95% confidence interval. {NOISE} marks a difference that is within noise."


@dataclass(frozen=True)
class TextTable:
    headings: list[str]
    rows: list[list[tuple[str, str]]]
    """Each cell is its text and its tone, as the reports' table takes them."""
    text_columns: int


def means_table(sweep: Sweep, measures: Sequence[Measure], policies: Sequence[int]) -> TextTable:
    """Each policy's means. If any cell was infeasible or failed, a last column says how many."""
    headings = [*sweep.grid.axes, *(measure.heading(sweep.settings["currency"]) for measure in measures)]
    troubled = any(_trouble(sweep, policy) for policy in policies)
    rows = []
    for policy in policies:
        rows.append(_position(sweep, policy))
        for measure in measures:
            mean = sweep.mean(policy, measure)
            rows[-1].append((_with_interval(mean, measure), "" if mean.count else "quiet"))
        rows[-1] += [(_trouble(sweep, policy), "bad")] * troubled
    return TextTable(
        headings + [f"Of {sweep.grid.replications}"] * troubled, rows, len(sweep.grid.policies[0].position)
    )


def differences_table(sweep: Sweep, measures: Sequence[Measure], policies: Sequence[int]) -> TextTable:
    """Each policy's paired differences from the baseline."""
    headings = [measure.heading(sweep.settings["currency"], difference=True) for measure in measures]
    rows = [
        _position(sweep, policy) + [_change(sweep, policy, measure) for measure in measures]
        for policy in policies
        if policy != sweep.baseline_number
    ]
    return TextTable([*sweep.grid.axes, *headings], rows, len(sweep.grid.policies[0].position))


def answers(sweep: Sweep) -> Iterator[str]:
    """A sentence for each measure: which policies move it beyond noise, and the one that moves it most."""
    for measure in HEADLINE:
        changes = {policy: sweep.difference(policy, measure) for policy in sweep.others}
        changes = {policy: change for policy, change in changes.items() if change.count > 1}
        if not changes:
            continue
        verdicts = [change.verdict for change in changes.values()]
        tally = {word: verdicts.count(word) for word in ("lower", "higher", "within noise", "identical")}
        parts = [_under(word, count, len(verdicts)) for word, count in tally.items() if count]
        sentence = f"{measure.label}: {', '.join(parts)}"
        clear = [policy for policy, change in changes.items() if change.verdict in ("lower", "higher")]
        if not clear:
            yield f"{sentence}."
            continue
        most = max(clear, key=lambda policy: abs(changes[policy].mean))
        relative = sweep.relative(most, measure)
        size = f"{relative:+.1%}" if abs(relative) >= 0.001 else f"{relative:+.3%}"
        if measure.unit == "share" or math.isnan(relative):
            size = measure.show(changes[most].mean, signed=True) + " points" * (measure.unit == "share")
        name = sweep.grid.policies[most].name
        yield (
            f"{sentence}. The largest clear change is {size}, under '{name}'."
            if len(changes) > 1
            else f"{sentence} ({size})."
        )


def short_name(sweep: Sweep, policy: int) -> str:
    """A policy's labels without their keys, for a chart that names the axes once."""
    return ", ".join(sweep.grid.policies[policy].position.values())


def axes_name(sweep: Sweep) -> str:
    """What ``short_name`` lists."""
    return "" if list(sweep.grid.axes) == [NAMED] else ", ".join(sweep.grid.axes)


def _under(verdict: str, count: int, compared: int) -> str:
    if compared == 1:
        return verdict
    return f"{verdict} under {'every policy' if count == compared else f'{count:,} of {compared:,}'}"


def _position(sweep: Sweep, policy: int) -> list[tuple[str, str]]:
    return [(label, "") for label in sweep.grid.policies[policy].position.values()]


def _with_interval(mean: Estimate, measure: Measure) -> str:
    """A share's interval may be cut off at 0 or 1, and is then written out."""
    if measure.unit == "share" and mean.margin > 0 and (mean.low == 0 or mean.high == 1):
        return f"{100 * mean.mean:.1f} ({100 * mean.low:.3g} to {100 * mean.high:.3g})"
    return measure.show(mean.mean, mean.margin)


def _trouble(sweep: Sweep, policy: int) -> str:
    counts = {status: (sweep.status[policy] == status).sum() for status in (INFEASIBLE, FAILED)}
    return ", ".join(f"{count} {status}" for status, count in counts.items() if count)


def _change(sweep: Sweep, policy: int, measure: Measure) -> tuple[str, str]:
    change = sweep.difference(policy, measure)
    text = measure.show(change.mean, change.margin, signed=True)
    if change.verdict == "identical":
        return "identical", "quiet"
    if change.verdict == "within noise":
        return f"{NOISE} {text}", "quiet"
    return text, "clear" if change.count > 1 else "quiet"
