"""An estimated network, in words and as a table."""

from __future__ import annotations

from dendropy_hybrid._api.infer_results import Inference
from dendropy_hybrid._cli.event_table import Cell, write_event_table
from dendropy_hybrid._cli.preparation import preparation_lines
from dendropy_hybrid._cli.terminal import names_line, wrapped
from dendropy_hybrid._network import InferredEvent, Misfit, Rival
from dendropy_hybrid._network.wording import (
    doubts,
    only_swaps_parents,
    own_taxa_first,
    p_clause,
    percent,
)
from dendropy_hybrid._support.words import plain_count

_COLUMNS = (
    *("reticulation", "clade", "major_sister", "minor_sister"),
    *("inheritance", "interval_low", "interval_high", "p", "faint", "rivals"),
)
_TAXA_SHOWN, _FAINT_SHOWN, _MISFITS_SHOWN = 6, 8, 3


def report(result: Inference) -> str:
    names = names_line(
        f"{plain_count(len(result.trees), 'tree')} on {result.taxa} taxa: ", result.trees
    )
    size = plain_count(result.reticulations, "reticulation")
    title = f"Estimated network, with {size}" if result.events else "Estimated species tree"
    parts = [
        [wrapped(sentence) for sentence in _heading(result)],
        [names, *preparation_lines(result.trees, result.preparation), *_roots(result)],
        *(_event(event, result) for event in result.events),
        _faint(result),
        _misfits(result),
        [wrapped(f"{title}, with lengths in coalescent units:"), result.enewick],
    ]
    return "\n\n".join("\n".join(part) for part in parts if part)


def _heading(result: Inference) -> list[str]:
    options, count = result._options, result.reticulations
    is_asked = options["reticulations"] is not None or result.method != "auto"
    how = "estimated" if result.method == "auto" else f"estimated by {result.method}"
    if options["reticulations"] is not None:
        how = f"{options['reticulations']} asked for"
    lines = [f"Reticulations: {count} ({how}{'' if result.finished else '; unfinished'})"]
    if result.faint:
        lines[0] += f", and {plain_count(len(result.faint), 'faint event')}"
    if not result.finished:
        lines.append("The search was cut short, and this is the best network so far.")
    elif options["max_reticulations"] == count:
        lines.append("That is the most that was asked for, and the trees may hold more.")
    elif not (count or result.faint or is_asked or result._blind):
        lines.append(
            "No gene flow stands out from lineage sorting and error. Weak flow would go unseen, as "
            "would flow between sisters or into the outgroup."
        )
    if result._blind:
        lines.append(f"{result._blind[0].upper()}{result._blind[1:]}.")
    return lines


def _roots(result: Inference) -> list[str]:
    if result._options["outgroup"] or result._options["root"] != "as-written":
        return []
    if result._outgroup:
        return [names_line("  taken as rooted by the outgroup ", result._outgroup)]
    return [
        wrapped(
            "  taken as rooted. Wrong roots make false events: if in doubt, give --outgroup", "  "
        )
    ]


def _event(event: InferredEvent, result: Inference) -> list[str]:
    start = f"{event.reticulation}  "
    indent, is_untestable = " " * len(start), event.reticulation in result._untestable
    start += "hybrid in the backbone: " if event.reticulation in result._given else "hybrid: "
    lines = [names_line(start, event.clade, most=_TAXA_SHOWN)]
    if not event.clade:
        lines = [wrapped(f"{start}a lineage that lives on only in other hybrids", indent)]
    for share, sister in (
        (1 - event.inheritance, own_taxa_first(event.major_sister, event.minor_sister)),
        (event.inheritance, own_taxa_first(event.minor_sister, event.major_sister)),
    ):
        lead = f"{indent}{'' if is_untestable else f'{percent(share):>3} '}from a sister of "
        opening, closing = "()" if len(sister) > 1 else ("", "")
        lines.append(names_line(lead + opening, sister, most=_TAXA_SHOWN, end=closing))
    notes = [f"The second share's 95% interval is {_interval(event)}, and {p_clause(event.p)}."]
    if is_untestable:
        notes = ["These genes cannot test it."]
    elif event.p > result._options["alpha"]:
        notes.append("So the genes do not support this event.")
    elif event.inheritance > 1 - result._options["min_share"]:
        notes.append("This is no hybrid: it moves the clade from a wrong place in the backbone.")
    if result._outgroup and event.sizes[0] + event.sizes[2] + len(result._outgroup) == result.taxa:
        notes.append("The second parent is outside the ingroup: the outgroup, or one not sampled.")
    others = [rival for rival in event.rivals if not only_swaps_parents(event, rival)]
    if event.rivals:
        notes.append(doubts(event) + " These fit about as well:" * bool(others))
    lines += [wrapped(indent + note, indent) for note in notes]
    return lines + [wrapped(f"{indent}  {_reading(rival)}", indent + "    ") for rival in others]


def _interval(event: InferredEvent) -> str:
    return f"{event.interval[0]:.0%} to {event.interval[1]:.0%}"


def _reading(reading: InferredEvent | Rival, in_full: bool = False) -> str:
    """A large group goes by its first and its last taxon, which span it."""

    def group(taxa: tuple[str, ...]) -> str:
        if len(taxa) > 3 and not in_full:
            return f"(the {len(taxa)} taxa that {taxa[0]} and {taxa[-1]} span)"
        return taxa[0] if len(taxa) == 1 else f"({', '.join(taxa)})"

    clade, major, minor = map(group, (reading.clade, reading.major_sister, reading.minor_sister))
    return f"{clade} from {major} and {minor}"


def _faint(result: Inference) -> list[str]:
    if not result.faint:
        return []
    lines = [
        wrapped(
            f"Faint, with a share below {result._options['min_share']:.0%}, and left out of the "
            "network. Biased error in the trees gives such events too:"
        )
    ]
    for event in result.faint[:_FAINT_SHOWN]:
        share = f"{percent(event.inheritance)} from the second ({_interval(event)})"
        lines += [
            wrapped(f"  {event.reticulation}  {_reading(event)}", "      "),
            f"      {share}, {p_clause(event.p)}",
        ]
    if len(result.faint) > _FAINT_SHOWN:
        lines.append(f"  and {len(result.faint) - _FAINT_SHOWN} more; --events FILE lists all")
    return lines


def _misfits(result: Inference) -> list[str]:
    """Only where a warning speaks of them: the worst of many triplets always looks a little off."""
    if not result._leaves_much:
        return []
    return [
        wrapped("Triplets that the network explains worst, and the genes that pair two of them:"),
        *(wrapped(f"  {_misfit(one)}", "    ") for one in result.misfits[:_MISFITS_SHOWN]),
    ]


def _misfit(misfit: Misfit) -> str:
    excess = [seen - expected for seen, expected in zip(misfit.seen, misfit.expected, strict=True)]
    form = excess.index(max(excess))
    one, other = (name for at, name in enumerate(misfit.taxa) if at != form)
    return (
        f"{one} with {other} and not {misfit.taxa[form]}: {misfit.seen[form]:.0f} of "
        f"{sum(misfit.seen):.0f} genes, where {misfit.expected[form]:.0f} are expected"
    )


def write_events(path: str, result: Inference) -> None:
    def row(event: InferredEvent, is_faint: bool) -> list[Cell]:
        rivals = "; ".join(_reading(rival, in_full=True) for rival in event.rivals)
        groups = event.clade, event.major_sister, event.minor_sister
        numbers = event.inheritance, *event.interval, event.p
        return [event.reticulation, *groups, *numbers, "yes" if is_faint else "no", rivals]

    rows = [row(event, False) for event in result.events] + [row(e, True) for e in result.faint]
    names = sum(sum(event.sizes) for event in (*result.events, *result.faint))
    write_event_table(path, _COLUMNS, rows, names, result.network.taxa)
