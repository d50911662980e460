"""Controls that show the workspace's values and write changes back, and forms for settings."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from forecastlab.faults import explain
from forecastlab.reading import typed_number
from forecastlab.settings import Declared, Settings, as_text
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.visitors import current

S = TypeVar("S", bound=Settings)
AUTO = "auto"
_SENT, _HELD = "sent_by_sliders", "held_by_sliders"
_SHORTEST_SLIDER = 4
_ROUND_COUNTS = (
    *range(25), 28, 30, 32, 36, 40, 45, 48, 50, 52, 60, 64, 70, 80, 90, 96, 100, 120, 128, 150,
    168, 180, 200, 256, 288, 300, 336, 365, 400, 500, 512, 720, 1000, 1500, 2000, 3000, 5000,
    10_000, 20_000, 50_000, 100_000,
)  # fmt: skip
_WORDS = {
    "multi_output": "Multi-output", "per_step": "One model per period ahead", "dirrec": "DirRec",
    "onehot": "A column each (one-hot)", "cyclic": "Waves (sine and cosine)", "relu": "ReLU",
    "mode": "Most typical (mode)", "poly": "Polynomial", "minmax": "Min-max", "zscore": "Z-score",
    "savgol": "Savitzky-Golay", "mint": "Weighted by past errors (MinT)",
    "bottom_up": "Add up the series (bottom-up)", "conformal": "From past errors (conformal)",
}  # fmt: skip
_ACRONYMS = {"mse", "mae", "mape", "msle", "sgd", "rbf", "sba", "tsb", "garch", "tpe", "stl"}
_ACRONYMS |= {"rmse", "smape", "mase"}


def safely(action: Callable[..., Any], *arguments: Any, **keywords: Any) -> Callable[[], None]:
    """A callback whose refusal is pinned to the top of the window."""
    return refused_at(None, action, *arguments, **keywords)


def refused_at(
    key: str | None, action: Callable[..., Any], /, *arguments: Any, **keywords: Any
) -> Callable[[], None]:
    """A callback whose refusal is shown where `refusal(key)` is called, or else as `safely`'s."""

    def callback() -> None:
        try:
            action(*arguments, **keywords)
        except Exception as error:
            workspace = current()
            workspace.problem, workspace.problem_at = explain(error), key

    return callback


def refusal(key: str | None) -> None:
    workspace = current()
    if workspace.problem and workspace.problem_at == key:
        st.error(md(workspace.problem), icon=":material/error:")
        workspace.problem = None


def begin_draw() -> None:
    """The browser holds a slider's value only for as long as every draw includes that slider."""
    st.session_state[_HELD] = st.session_state.pop(_SENT, {})


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    on_change: Callable[[Any], Any],
    *,
    key: str,
    **options: Any,
) -> Any:
    """Draw any Streamlit input showing `value`; a change is handed to `on_change`.

    If that refuses it, the reason appears beneath the input.
    """
    state, offered, latest = st.session_state, options.get("options"), value

    def changed() -> None:
        nonlocal latest
        # A control that has just left the page can be reported as changed, with its old value.
        if (new := st.session_state[key]) != latest:
            latest = new
            if widget is st.select_slider:
                st.session_state.setdefault(_SENT, {})[key] = (new, offered)
            on_change(new)

    # Set on every draw, since the browser may have missed one that was cut short. But a slider's
    # own value is not sent back to it: that would undo a move made in the meantime.
    if state.get(_HELD, {}).pop(key, None) == (value, offered) and key in state:
        state.setdefault(_SENT, {})[key] = (value, offered)
    else:
        state.get(_SENT, {}).pop(key, None)
        state[key] = value
    widget(label, key=key, on_change=refused_at(key, changed), **options)
    refusal(key)
    return value


def number_box(
    label: str, value: float | None, on_change: Callable[[Any], Any], *, key: str, **options: Any
) -> None:
    """Draw a box for any number. Streamlit's own would drop the comma from 990,5."""
    text = "" if value is None else f"{value:.12g}"
    if _decimal_mark() == "comma":
        text = text.replace(".", ",")
    bound(st.text_input, label, text, lambda new: on_change(number_in(new)), key=key, **options)


def number_in(text: str) -> float | None:
    """Read a typed number, or None from an empty box. The file's decimal mark settles 1,200."""
    return typed_number(text, _decimal_mark()) if text.strip() else None


def _decimal_mark() -> str | None:
    workspace = current()
    return workspace.dataset.found.decimal if workspace.has_data else None


def remembered(
    widget: Callable[..., Any], label: str, default: Any, *, key: str, **options: Any
) -> Any:
    """An input for a view choice. It falls back on `default` when its value no longer fits."""
    view, choice = current().view, Key[Any](key)
    value = view.get(choice, default)
    if not _fits(value, options):
        value = default
    return bound(widget, label, value, lambda new: view.set(choice, new), key=str(key), **options)


def _fits(value: Any, options: dict[str, Any]) -> bool:
    items = value if isinstance(value, list | tuple) else [value]
    if "options" in options:
        return all(item in options["options"] for item in items)
    low, high = options.get("min_value"), options.get("max_value")
    return all(
        (low is None or i >= low) and (high is None or i <= high) for i in items if i is not None
    )


def tabs(names: list[str], key: str) -> dict[str, Any]:
    """Tabs that remember their choice. Only the one whose `.open` is true need be drawn."""
    view, choice = current().view, Key[str](key)
    chosen = view.get(choice) if view.get(choice) in names else names[0]
    drawn = st.tabs(
        names, default=chosen, key=key, on_change=lambda: view.set(choice, st.session_state[key])
    )
    return dict(zip(names, drawn, strict=True))


def settings_form(
    settings: S,
    on_change: Callable[[S], Any],
    *,
    key: str,
    only: Iterable[str] | None = None,
    without: Iterable[str] = (),
    columns: int = 3,
    tuck_rare: bool = True,
    points: int | None = None,
    in_use: Mapping[str, float] | None = None,
) -> None:
    """A control for each plain setting, with the rare ones in an expander.

    Sliders suit a series of so many `points`, and one that is left on Auto shows what is `in_use`.
    """
    declared = settings.declared()
    wanted = [
        declared[name] for name in (declared if only is None else only) if name not in without
    ]
    plain = [each for each in wanted if each.kind != "other"]

    def draw(group: list[Declared]) -> None:
        for first in range(0, len(group), columns):
            cells = st.columns(columns, gap="medium") if columns > 1 else [st.container()]
            for cell, each in zip(cells, group[first:], strict=False):
                with cell:
                    setting_control(
                        for_series(each, points),
                        getattr(settings, each.key),
                        lambda value, name=each.key: on_change(settings.replace(**{name: value})),  # type: ignore[misc]
                        f"{key}.{each.key}",
                        (in_use or {}).get(each.key),
                    )

    rare = [each for each in plain if each.rare and tuck_rare]
    draw([each for each in plain if each not in rare])
    if rare:
        more = st.expander("More settings", key=f"{key}.more", on_change="rerun")
        if more.open:
            with more:
                draw(rare)


def setting_control(
    declared: Declared,
    value: Any,
    on_change: Callable[[Any], Any],
    key: str,
    in_use: float | None = None,
) -> None:
    label, shared = declared.title, {"key": key, "help": declared.help}

    def or_none(new: Any) -> Any:
        return on_change(None if new == AUTO and declared.optional else new)

    shown = AUTO if value is None else value
    if declared.kind == "bool" and not declared.optional:
        bound(st.toggle, label, value, on_change, **shared)
    elif declared.kind in ("bool", "choice"):
        options = [*[AUTO] * declared.optional, *(declared.choices or (True, False))]
        bound(st.selectbox, label, shown, or_none, options=options, format_func=worded, **shared)
    elif isinstance(value, tuple):
        st.text_input(label, as_text(value), key=f"{key}.{as_text(value)}", disabled=True)
    elif declared.kind == "text":
        bound(
            st.text_input, label, value or "", lambda new: on_change(new.strip() or None), **shared
        )
    elif declared.kind == "float" and None in (declared.low, declared.high):
        number_box(label, value, on_change, placeholder=AUTO, **shared)
    elif declared.low is None or declared.high is None:
        # Only a box whose default is None can be emptied again.
        box = partial(st.number_input, value=None) if declared.optional else st.number_input
        bound(box, label, value, on_change, step=1, placeholder=AUTO, **shared)
    else:
        if value is None and in_use is not None:
            label = f"{label} :gray[(auto)]"
            rounded = round(in_use) if declared.kind == "int" else float(f"{in_use:.2g}")
            shown = max(rounded, slider_stops(declared)[0])
        stops = sorted({*slider_stops(declared), *([] if shown == AUTO else [shown])})
        options = [*[AUTO] * declared.optional, *stops]
        bound(
            st.select_slider, label, shown, or_none, options=options, format_func=worded, **shared
        )


def for_series(declared: Declared, points: int | None) -> Declared:
    """With no more range than a series of that length has use for."""
    if not (points and declared.share):
        return declared
    most = max(int(declared.share * points), (declared.low or 0) + _SHORTEST_SLIDER)
    return replace(declared, high=min(declared.high or most, most))


def slider_stops(declared: Declared) -> list[float]:
    """Round values across a setting's range; by ratio where it is declared so."""
    low, high = declared.low or 0, declared.high or 0
    inside: Iterable[float]
    if declared.kind == "int":
        wide = declared.log or high - low > 200
        inside = _ROUND_COUNTS if wide else range(int(low), int(high))
    elif declared.log:
        inside = (float(f"{m}e{power}") for power in range(-5, 5) for m in (1, 2, 3, 5))
    else:
        step = 10 ** math.ceil(math.log10((high - low) / 150))
        inside = (round(i * step, 10) for i in range(math.ceil(low / step), math.ceil(high / step)))
    kind = int if declared.kind == "int" else float
    return [kind(stop) for stop in (low, *(s for s in inside if low < s < high), high)]


def worded(value: Any) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if not isinstance(value, str):
        return f"{value:,}" if isinstance(value, int) else f"{value:g}"
    return _WORDS.get(value) or (
        value.upper() if value in _ACRONYMS else value.replace("_", " ").capitalize()
    )
