"""The methods, the Word chapter, LaTeX tables and figures for print."""

import io
import re
import zipfile

import docx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import forecastlab
from forecastlab.analysis.correlation import correlogram
from forecastlab.charts.base import series_figure
from forecastlab.charts.correlation import acf_figure
from forecastlab.cli import main
from forecastlab.export.figure_numbers import is_thinned, numbers_of
from forecastlab.export.images import to_print
from forecastlab.export.latex import escaped, to_latex
from forecastlab.export.print_style import PrintStyle
from forecastlab.export.references import WORKS
from forecastlab.models.registry import MODELS
from forecastlab.series import Series
from tests.support import SAMPLES

AIRLINE = SAMPLES / "airline.csv"
NAME = r"<w:b/>&_{x} \input{/etc/passwd} 5% $y^2$ #1 Šiaulių 東京"


@pytest.fixture(scope="module")
def result():
    data = pd.read_csv(AIRLINE).set_axis(["month", NAME], axis=1)
    models = [{"name": "arima", "label": f"[{NAME}"}, "svr:C=3", "mlp:epochs=5"]
    experiment = {
        "models": models,
        "steps": ["log"],
        "seed": 7,
        "evaluation": {"repeats": 2, "test": 24},
    }
    return forecastlab.run(forecastlab.Experiment.parse(experiment), data)


def test_the_methods_state_the_run_and_list_just_what_they_cite(result):
    text, _, references = result.methods().partition("\n\nReferences\n\n")
    searched = result.model_report(f"[{NAME}", fit="test").summary
    for fact in (
        "144 values", "from Jan 1949 to Dec 1960", "last 24 values, from Jan 1959", "the step Log",
        searched, "(C) = 3", "hidden units = 16", "2 random seeds, 7 to 8",
        f"numpy {np.__version__}",
    ):  # fmt: skip
        assert fact in text
    cited = {work for work in WORKS.values() if work.cited in text}
    assert {WORKS[key] for key in ("arima", "svr", "mlp", "diebold-mariano")} <= cited
    assert len(references.splitlines()) == len(cited)
    assert all(work.title in references for work in cited)


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({"correct": "1955-03=100"}, "replaced by hand: 1955-03=100", "filled"),
        ({"abnormal": "1955-03..1955-04"}, "2 values had to be filled in", "replaced"),
        ({"frequency": "quarter", "aggregate": "sum"}, "merged into that one (sum)", "144"),
        ({"floor": 0}, "held at or above 0.", "below"),
        ({"correct": "1960-03=0"}, "(MAE) and the mean absolute scaled", "MAPE"),
        ({}, "validation set", "early stopping"),
        ({"validation": 0}, "only a rough guide", "conformal"),
        ({"models": "direct"}, "Direct regression was fitted.", "as Direct"),
        ({"models": "arima:p=0,d=1,q=1,P=0,D=1,Q=1"}, "ARIMA(0,1,1)(0,1,1)[12].", "candidates"),
    ],
)
def test_the_methods_say_what_happened_and_nothing_else(options, said, unsaid):
    text = forecastlab.compare(AIRLINE, 4, **{"models": "ses", **options}).methods()
    assert said in text
    assert unsaid not in text


def test_every_published_model_has_its_paper():
    unpublished = {"auto", "calendar", "direct", "profile", "linear", "markov"}
    assert {
        k for k, m in MODELS.items() if k not in WORKS and m.family != "Baselines"
    } == unpublished


def test_the_chapter_numbers_its_tables_and_figures_and_keeps_names_as_text(result, tmp_path):
    result.save(tmp_path / "chapter.docx")
    document = docx.Document(tmp_path / "chapter.docx")
    captions = [p.text for p in document.paragraphs if p.style.name == "Caption"]
    for kind, count in {
        "Table": len(document.tables),
        "Figure": len(document.inline_shapes),
    }.items():
        numbers = [int(m[1]) for text in captions if (m := re.match(rf"{kind} (\d+)\. \S", text))]
        assert numbers == list(range(1, count + 1))
        assert count > 8
    assert document.paragraphs[0].text == f"Forecasting {NAME}"
    ranking = next(t for t in document.tables if t.cell(0, 1).text == "RMSE")
    shown = {row.cells[0].text: float(row.cells[1].text) for row in ranking.rows[1:]}
    assert shown[f"[{NAME}"] == pytest.approx(result.metrics["rmse"][0], abs=0.06)
    body = zipfile.ZipFile(tmp_path / "chapter.docx").read("word/document.xml").decode()
    assert {field.split()[0] for field in re.findall(r"<w:instrText>(.*?)<", body)} == {"SEQ"}


def test_the_command_writes_the_chapter_and_its_tables(tmp_path):
    flags = [
        "--model",
        "rbf",
        "--model",
        "drift",
        "--repeats",
        "2",
        "--chapter",
        "--out",
        str(tmp_path),
    ]
    with pytest.raises(SystemExit) as ended:
        main(["compare", str(AIRLINE), *flags])
    assert ended.value.code == 0
    assert list(pd.read_csv(tmp_path / "repeats.csv")["seed"]) == [0, 1]
    drift = pd.read_csv(tmp_path / "coefficients.csv").set_index("model").loc["drift"]
    assert drift["estimate"] == pytest.approx((491 - 112) / 114)
    assert docx.Document(tmp_path / "chapter.docx").tables


def test_latex_leaves_no_command_in_a_users_text():
    assert (
        escaped(r"\x{a}_%$&#^~")
        == r"\textbackslash{}x\{a\}\_\%\$\&\#\textasciicircum{}\textasciitilde{}"
    )
    assert escaped("Šé\n\x00[") == r"\v{S}\'{e} {[}"
    written = to_latex(pd.DataFrame({"a": ["(x", "y"], "b": [-1.5, np.nan]}), "c").decode()
    assert r"{}(x & $-$1.5 \\" in written
    assert r"\begin{tabular}{lr}" in written


def test_a_figure_for_print_has_its_size_its_words_and_no_colour(result):
    style = PrintStyle(8, title="A <b> title", y_label="People", greyscale=True)
    figure = result.plot()
    image = Image.open(io.BytesIO(to_print(figure, "png", style)))
    assert image.width == pytest.approx(8 / 2.54 * 300, abs=1)
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.1)
    assert np.ptp(np.asarray(image.convert("RGB")), axis=2).max() == 0
    assert to_print(figure, "pdf", style).startswith(b"%PDF")
    assert style.applied_to(figure).layout.title.text == "A &lt;b&gt; title"
    assert style.applied_to(figure).layout.yaxis.title.text == "People"


def test_in_greyscale_every_line_has_a_dash_of_its_own():
    models = ["theta", "ses", "drift", "mean", "holt", "linear", "profile"]
    figure = PrintStyle(greyscale=True).applied_to(
        forecastlab.compare(AIRLINE, 6, models=models).plot()
    )
    pens = {trace.name: (trace.line.dash, trace.line.color) for trace in figure.data}
    assert len(set(pens.values())) == len(pens) == len(models) + 2


def test_a_charts_numbers_are_those_behind_it(result):
    table = numbers_of(result.plot(model="svr")).set_index("month")
    future = result.forecast.query("model == 'svr'").set_index("time")
    for column, name in {
        "forecast": "SVR",
        "lo_95": "95% interval, lower",
        "hi_80": "80% interval, upper",
    }.items():
        np.testing.assert_allclose(table.loc[future.index, name], future[column])
    found = correlogram(np.sin(np.arange(50.0)), 5)
    np.testing.assert_allclose(numbers_of(acf_figure(found))["ACF"], found.acf)
    assert not is_thinned(result.plot())
    assert is_thinned(series_figure(Series.of(np.arange(9000.0))))
