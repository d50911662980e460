"""The generator and the trainer. They share a file so that one process compiles for both."""

import jax
import numpy as np
import pytest

from forecastlab.models.pfn.backend import NUMPY, Cadence
from forecastlab.models.pfn.evidence import gather_evidence
from forecastlab.models.pfn.network import QUANTILE_LEVELS, head, load_weights, trunk
from forecastlab.models.pfn.summaries import summarise
from tests.support import ROOT
from training.__main__ import main
from training.backend import JAX
from training.examples import BATCHES, draw_examples, draw_pairs, make_examples
from training.generator.cadences import LONG, SHORT
from training.generator.draws import NORMAL_ROWS, Draws
from training.generator.series import draw_batch
from training.loop import learn, rate_factor
from training.loss import loss_and_gradient, quantiles
from training.optimiser import initial_state, orthogonalised
from training.weights import initial_weights

pytestmark = pytest.mark.slow

WEIGHTS_FILE = ROOT / "forecastlab" / "models" / "pfn" / "weights.npz"
CADENCES = [Cadence(24, 168, 1), Cadence(7, 364, 24), Cadence(12, 0, 730), Cadence(0, 0, 0)]


@pytest.fixture(scope="module", autouse=True)
def quick_compiling():
    """These tests compile much and compute little, so optimising would take most of their time."""
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)


@pytest.fixture(scope="module")
def batch():
    """Every test uses these sizes, so that each function is compiled once."""
    return BATCHES[1]._replace(series=4, pairs=32)


@pytest.fixture(scope="module")
def drawn(batch):
    """Four hundred series, their axes, and their origins and steps."""
    parts = []
    for seed in range(100):
        values, axis = draw_batch(jax.random.key(seed), batch.table, batch.series)
        parts.append((values, axis, *draw_pairs(jax.random.key(-seed - 1), axis, batch.pairs)))
    return jax.tree.map(lambda *each: np.concatenate(each), *parts)


@pytest.fixture
def plain(batch):
    """The arguments of `make_examples`, for a noisy cycle with a gap at each cadence."""
    rng, time = np.random.default_rng(0), np.arange(batch.table.length)
    values = (20 + 5 * np.sin(time) + rng.normal(size=(batch.series, len(time)))).astype("float32")
    values[:, 100:105] = np.nan
    short, long, hours = np.array(CADENCES).T
    cadence = Cadence(short.astype("int32"), long.astype("int32"), hours.astype("float32"))
    origins = np.tile(np.linspace(1, 240, batch.pairs, dtype="int32"), (batch.series, 1))
    return values, cadence, origins, rng.integers(1, 40, origins.shape, dtype="int32")


@pytest.mark.parametrize("table", [LONG, SHORT], ids=["long", "short"])
def test_a_table_fills_its_batch_and_leaves_room_for_each_horizon(table):
    assert sum(row.share_of_batch for row in table.rows) == pytest.approx(1)
    assert all(row.longest_horizon + 3 <= row.span <= table.length for row in table.rows)


def test_the_key_alone_decides_the_series(batch, drawn):
    again = draw_batch(jax.random.key(0), batch.table, batch.series)[0]
    np.testing.assert_array_equal(again, drawn[0][:4])
    assert not np.allclose(again, drawn[0][4:8], equal_nan=True)


def test_cadences_are_drawn_as_often_as_their_table_says(drawn):
    for hours in {row.hours_in_a_step for row in SHORT.rows}:
        share = sum(row.share_of_batch for row in SHORT.rows if row.hours_in_a_step == hours)
        error = np.sqrt(share * (1 - share) / 400)
        assert np.mean(drawn[1].hours_in_a_step == hours) == pytest.approx(share, abs=4 * error)


def test_some_series_are_counts_have_gaps_or_go_below_zero(drawn):
    values = drawn[0]
    assert not np.isinf(values).any()
    assert 0.1 < (np.nan_to_num(values) % 1 == 0).all(axis=1).mean() < 0.3
    assert 0.1 < np.isnan(values).any(axis=1).mean() < 0.3
    assert 0.03 < (values < 0).any(axis=1).mean() < 0.2


@pytest.mark.parametrize(("hours", "season"), [(24, 7), (730, 12), (2190, 4)])
def test_most_series_show_their_season(hours, season, drawn):
    values, axis, *_ = drawn
    changes = np.diff(values[axis.hours_in_a_step == hours, :60])
    in_step, out_of_step = (
        np.nanmean(abs(changes[:, lag:] - changes[:, :-lag]), axis=1)
        for lag in (season, season + 2)
    )
    assert np.mean(in_step < out_of_step) > 0.65


def test_a_series_that_runs_out_of_draws_names_the_limit():
    draws = Draws(jax.random.key(0), length=3)
    assert len({float(draws.normal_noise()[0]) for _ in range(NORMAL_ROWS)}) == NORMAL_ROWS
    with pytest.raises(IndexError, match="Raise NORMAL_ROWS"):
        draws.normal_noise()


def test_every_target_lies_after_its_origin_and_within_the_span(drawn):
    _, axis, origins, steps = drawn
    assert origins.min() == steps.min() == 1
    assert (origins + steps < axis.span[:, None]).all()


def test_gaps_and_constant_histories_are_not_scored(plain):
    values, _, origins, steps = plain
    values[0] = 7
    examples = make_examples(*plain)
    gaps = np.isnan(np.take_along_axis(values, origins + steps, axis=1))
    assert gaps.any()
    assert not examples.scored[0].any()
    np.testing.assert_array_equal(examples.scored[1:], ~gaps[1:])
    assert np.isfinite(examples.targets).all()


def test_jax_gives_the_quantiles_and_the_loss_that_numpy_does(plain):
    weights, examples = load_weights(WEIGHTS_FILE), make_examples(*plain)
    found, losses = np.asarray(jax.jit(quantiles)(weights, examples)), []
    for row, cadence in enumerate(CADENCES):
        values, origins, steps = plain[0][row].astype(float), plain[2][row], plain[3][row]
        summaries = summarise(NUMPY, values, cadence)
        states = trunk(NUMPY, weights, summaries.inputs, cadence)
        evidence = gather_evidence(NUMPY, summaries, states, cadence, origins, steps)
        expected = head(NUMPY, weights, evidence)
        np.testing.assert_allclose(found[row], expected, atol=1e-3)

        centre, scale = summaries.centre[0, origins], summaries.scale[0, origins]
        errors = (2 * np.arcsinh((values[origins + steps] - centre) / scale / 2) - expected).T
        pinball = (errors * (QUANTILE_LEVELS - (errors < 0))).mean(axis=1)
        losses.append(np.log(np.nansum(pinball) / (np.isfinite(pinball).sum() + 1) + 0.01))
    assert loss_and_gradient(weights, examples)[0] == pytest.approx(np.mean(losses), abs=0.01)


@pytest.mark.parametrize("lag", [0, 1, 4, 9])
def test_a_lag_and_its_gradient_are_a_shift_and_its_transpose(lag):
    shift = NUMPY.lagged(np.eye(6), lag)
    values = np.arange(1.0, 7)
    lagged, pull_back = jax.vjp(lambda each: JAX.lagged(each, lag), values)
    np.testing.assert_array_equal(lagged, values @ shift)
    np.testing.assert_array_equal(pull_back(values.astype("float32"))[0], shift @ values)


@pytest.mark.parametrize("shape", [(8, 24), (24, 8)])
def test_muon_keeps_the_singular_vectors_and_evens_out_their_values(shape):
    left, _, right = np.linalg.svd(np.random.default_rng(0).normal(size=shape), full_matrices=False)
    uneven = left * np.geomspace(1, 50, 8) @ right
    evened = left.T @ np.asarray(jax.jit(orthogonalised)(uneven)) @ right.T
    np.testing.assert_allclose(evened, np.eye(8), atol=0.35)


def test_the_rate_warms_up_and_then_decays_unless_it_is_kept():
    moments = [(15, 0.0), (150, 0.2), (900, 0.6), (1500, 1.0)]
    assert [rate_factor(*each, False) for each in moments] == pytest.approx([0.1, 1, 0.5, 0])
    assert [rate_factor(*each, True) for each in moments] == pytest.approx([0.1, 1, 1, 1])


def test_fresh_weights_have_the_names_and_shapes_of_the_shipped_ones():
    fresh, shipped = initial_weights(np.random.default_rng(0)), load_weights(WEIGHTS_FILE)
    assert jax.tree.map(np.shape, fresh) == jax.tree.map(np.shape, shipped)


def test_a_few_updates_lower_the_loss_on_series_that_they_never_saw(batch):
    unseen = [draw_examples(jax.random.key(seed), batch) for seed in (100, 101, 102)]
    fresh = initial_weights(np.random.default_rng(0))
    state = initial_state(fresh)
    for seed in range(6):
        state, _ = learn(state, [batch], jax.random.key(seed), 1e-3)
    before, after = (
        np.mean([loss_and_gradient(weights, each)[0] for each in unseen])
        for weights in (fresh, state.weights)
    )
    assert after < before - 0.05


def test_the_command_goes_on_from_a_file_and_writes_one_that_loads(batch, tmp_path, capsys):
    out = tmp_path / "out.npz"
    sizes = f"--series 0 {batch.series} --pairs 1 {batch.pairs} --seed 0"
    main(["1e-9", str(out), str(WEIGHTS_FILE), "--rate", "0.03", "--keep-rate", *sizes.split()])
    assert "Update 1: loss" in capsys.readouterr().out
    with np.load(out) as arrays:
        assert {arrays[name].dtype.name for name in arrays} == {"float16"}
    shipped, written = load_weights(WEIGHTS_FILE), load_weights(out)
    assert written.keys() == shipped.keys()
    assert 0 < max(abs(written[name] - shipped[name]).max() for name in shipped) < 0.01


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("0 out.npz", "must be above 0"),
        ("1 out.npz --series 0 0", "above 0 for one batch"),
        ("1 missing/out.npz", "a folder that exists"),
        ("1 out.npz missing.npz", "no file missing.npz"),
    ],
)
def test_the_command_refuses_before_it_trains(arguments, reason, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit):
        main(arguments.split())
    assert reason in capsys.readouterr().err
