"""What all figures share. Axes are styled one by one, so matplotlib's global settings are left alone."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cache
from typing import Any, Literal

from matplotlib import font_manager, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import Formatter, MaxNLocator

from naadsm_des.parameters.calendar import date_of
from naadsm_des.report.palette import INK, MUTED, OTHER, RULE, WASH
from naadsm_des.report.words import short_date, short_number

WIDTH, HEIGHT = 5.2, 3.4  # inches: small enough that the text is still legible on a phone
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


@contextmanager
def own_style() -> Iterator[None]:
    """For files that we write, whatever the user's own style. Text stays text, for a browser to draw in any script."""
    with style.context(["default", {"svg.fonttype": "none", "svg.hashsalt": ""}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@contextmanager
def panel(ax: Axes | None, title: str, grid: str = "y", size: tuple[float, float] = (WIDTH, HEIGHT)) -> Iterator[Axes]:
    """Styled axes, in a new pyplot figure unless given. Whatever is written on them is kept as plain text."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, dpi=120, layout="constrained").add_subplot()
    elif ax.figure.get_gid() == "fit":
        ax.figure.set_size_inches(size)  # type: ignore[union-attr]
    before = {text: text.get_text() for text in ax.figure.findobj(Text)}
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(OTHER)
    ax.tick_params(color=OTHER, labelcolor=INK, labelsize=9, left=False)
    ax.set_axisbelow(True)
    ax.grid(False)
    if grid:
        ax.grid(True, axis=grid, color=RULE, linewidth=0.8)  # type: ignore[arg-type]
    yield ax
    legend = ax.get_legend()
    rows = getattr(legend, "rows_above", 0)
    title = ax.get_title() or title  # the caller's own
    ax.set_title("")
    ax.set_title(title, loc="left", fontsize=10.5, fontweight="bold", color=INK, pad=10 + 12.8 * rows)
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set(fontsize=9, color=MUTED)
    for text in ax.figure.findobj(Text):
        if text.get_text() != before.get(text, ""):
            _keep_literal(text)


def _keep_literal(text: Text) -> None:
    text.set(parse_math=False, usetex=False)
    if not text.get_text().isascii():
        own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        missing = {character for character in text.get_text() if not own.get_char_index(ord(character))} - {"\n"}
        if others := sorted(set(filter(None, map(_font_with, missing))), key=_is_last_resort):
            text.set_fontfamily([*text.get_fontfamily(), *others])


def _is_last_resort(name: str) -> bool:
    return name.replace(" ", "").lstrip(".").startswith("LastResort")


_found_fonts: list[Any] = []  # tried first, as one script's characters come together


@cache
def _font_with(character: str) -> str | None:
    """An installed font that has a character which the usual one lacks."""
    installed = (font for font in font_manager.fontManager.ttflist if font.style == "normal")
    for font in (*_found_fonts, *sorted(installed, key=lambda font: (_is_last_resort(font.name), font.name))):
        try:
            if font_manager.get_font(font.fname).get_char_index(ord(character)):
                _found_fonts.extend([] if font in _found_fonts or _is_last_resort(font.name) else [font])
                return font.name
        except (OSError, RuntimeError):  # removed or damaged since matplotlib listed it
            continue
    return None


def label(name: object, longest: int = 30) -> str:
    """A name, with its middle left out if it would crowd the figure."""
    text = _UNPRINTABLE.sub(" ", str(name)).replace("\n", " ")
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"


def dot(colour: Any, marker: str = "o", size: float = 6, edge: str = "none") -> Line2D:
    return Line2D([], [], linestyle="", marker=marker, markersize=size, markerfacecolor=colour, markeredgecolor=edge)


def key(ax: Axes, entries: Mapping[str, Artist] | Sequence[tuple[str, Any]], room: int = 66) -> None:
    """A legend between the title and the axes, in as many columns as fit in `room` characters."""
    pairs = list(entries.items() if isinstance(entries, Mapping) else entries)
    if not pairs:
        return
    widths = [len(name) + 5 for name, _ in pairs]
    rows = next(
        (
            rows
            for rows in range(1, len(pairs))
            if sum(max(widths[start : start + rows]) for start in range(0, len(pairs), rows)) <= room
        ),
        len(pairs),
    )
    legend = ax.legend(
        [handle for _, handle in pairs],
        ["."] * len(pairs),  # older matplotlibs drop labels that start with an underscore
        ncols=-(-len(pairs) // rows),
        loc="lower left",
        bbox_to_anchor=(0, 1.01),
        frameon=False,
        fontsize=8.5,
        labelcolor=INK,
        borderpad=0,
        borderaxespad=0.2,
        handlelength=1.3,
        handletextpad=0.5,
        columnspacing=1.2,
    )
    for text, (name, _) in zip(legend.get_texts(), pairs, strict=True):
        text.set_text(name)
    legend.set_in_layout(ax.get_aspect() == "auto")  # a map has the whole width, and would give some up for it
    legend.rows_above = rows  # type: ignore[attr-defined]


class _Numbers(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:,.10g}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        """Short, unless that would make two of them alike or round one."""
        values = [float(f"{value:.12g}") if abs(value) > 1e-9 * max(map(abs, values)) else 0.0 for value in values]
        if all(float(f"{value:.{3 if abs(value) >= 1 else 2}g}") == value for value in values):
            return [short_number(value, max(map(abs, values))) for value in values]
        return [self(value) for value in values]


def numbers_on(axis: Axis, whole: bool = False, ticks: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2))
    axis.set_major_formatter(_Numbers())


def shared_end(ax: Axes, axis: Literal["x", "y"]) -> float:
    """Where an axis ends if other panels share it and are already drawn, so that they are not cut short; else 0."""
    sharing = (ax.get_shared_x_axes() if axis == "x" else ax.get_shared_y_axes()).get_siblings(ax)
    is_set = not (ax.get_autoscalex_on() if axis == "x" else ax.get_autoscaley_on())
    return (ax.get_xlim() if axis == "x" else ax.get_ylim())[1] if is_set and len(sharing) > 1 else 0.0


def days_on(ax: Axes, first: float, last: float, start_date: date | None = None) -> None:
    ax.set(xlim=(first, max(last, first + 1, shared_end(ax, "x"))), xlabel="Day")
    numbers_on(ax.xaxis, whole=True, ticks=8)
    if start_date:
        _dates_on(ax, start_date)


def _dates_on(ax: Axes, start_date: date) -> None:
    """The axis still counts days. Its ticks are first days of months, or else whole weeks or days apart."""
    first, last = ax.get_xlim()
    dates = {day: date_of(day, start_date) for day in range(max(math.ceil(first), 1), int(last) + 1)}
    if len(dates) > 85:
        days = [day for day in dates if dates[day].day == 1]
    else:
        days = list(dates)[:: 7 if len(dates) > 18 else 1]
    days = days[:: math.ceil(len(days) / 6)]
    years = sorted({when.year for when in dates.values()})
    names = [short_date(dates[day]) + f"\n{dates[day].year}" * (len(years) > 1) for day in days]
    ax.set_xticks(days, names)
    ax.set_xlabel("" if years[1:] else str(years[0]))


def rows_on(ax: Axes, names: Sequence[str]) -> None:
    """A named row for each whole number from 0, from the top down."""
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)


def nothing_to_show(ax: Axes | None, title: str, why: str) -> Axes:
    with panel(ax, title, size=(WIDTH, 1.2)) as ax:
        ax.set(xticks=[], yticks=[], facecolor=WASH)
        ax.spines["bottom"].set_visible(False)
        ax.text(0.5, 0.5, why, transform=ax.transAxes, ha="center", va="center", color=MUTED, fontsize=9.5)
    return ax
