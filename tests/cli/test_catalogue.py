"""Each catalogue model against a closed form, an invariant or a published figure."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.special import lambertw


@pytest.fixture
def simulate(episweep):
    def run(model, settings=None, **parameters):
        episweep.write("job.toml", f'model = "{model}"')
        sets = [
            f"--set={name}={value}" for name, value in {**(settings or {}), **parameters}.items()
        ]
        result = episweep.json("simulate", "job.toml", *sets)
        states = {name: np.array(values) for name, values in result["states"].items()}
        return np.array(result["time"]), states, result["outputs"] | {"loss": result["loss"]}

    return run


def final_susceptible(s0, i0, r0):
    return -lambertw(-r0 * s0 * np.exp(-r0 * (s0 + i0))).real / r0


def test_every_model_is_listed_and_copies_out_as_a_valid_job(episweep):
    models = episweep.json("models")["models"]
    assert len(models) == 18
    for model in models:
        episweep.run("init", model["name"])
        assert model["summary"] in (episweep.folder / f"{model['name']}.toml").read_text()
        assert episweep.run("check", f"{model['name']}.toml").stderr == ""


def test_init_replaces_a_file_only_when_forced(episweep):
    episweep.write("sir.toml", "mine")
    assert "--force" in episweep.refusal("init", "sir")
    assert (episweep.folder / "sir.toml").read_text() == "mine"
    episweep.run("init", "sir", "--force")
    assert "[flows]" in (episweep.folder / "sir.toml").read_text()
    assert "did you mean 'seciar'?" in episweep.refusal("init", "secair")


@pytest.mark.parametrize("gap", [0, 4])
def test_sis_follows_its_closed_form(simulate, gap):
    scale = {"time.scale": f"[{{ from = 0, step = {gap} }}]"} if gap else {}
    t, states, _ = simulate("sis", scale)
    n, i0, beta, delta, a = 1000, 10, 0.3, 0.2, 0.01
    alpha, p = n * (a + delta - beta) / beta, (a + delta - beta) / (1 - gap * a)
    e_p = (1 + gap * p) ** (t / gap) if gap else np.exp(p * t)
    assert states["I"] == approx(alpha * i0 / (e_p * (alpha + i0) - i0), rel=1e-7)


@pytest.mark.parametrize(
    "scale", ["{ interval = [0, 1e5] }", "{ interval = [0, 10] }, { from = 10, step = 2 }"]
)
@pytest.mark.parametrize(
    ("beta", "delta", "persists"),
    [
        pytest.param("0.2", "0.3", False, id="p positive, its integral infinite"),
        pytest.param(
            "0.2", "0.2 + 0.1 / (1 + t)^2", False, id="p positive and integrable, B infinite"
        ),
        pytest.param(
            "0.1 / (1 + t)^2", "0.2 / (1 + t)^2", True, id="p positive and integrable, B finite"
        ),
        pytest.param(
            "0.2", "0.2 - 0.1 / sqrt(1 + t)", False, id="p negative, the ratio tends to 1"
        ),
        pytest.param("0.2", "0.1", True, id="p negative, the ratio stays away from 1"),
        pytest.param(
            "0.2", "0.2 - 0.1 / (1 + t)^2", False, id="p negative and integrable, B infinite"
        ),
        pytest.param(
            "0.2 / (1 + t)^2", "0.1 / (1 + t)^2", True, id="p negative and integrable, B finite"
        ),
    ],
)
def test_sis_with_varying_rates_has_each_long_run(simulate, scale, beta, delta, persists):
    time = {"time.scale": f"[{scale}]", "time.end": 1e5, "time.report": [1e3, 1e5]}
    early, late = simulate("sis_varying", time, beta=beta, delta=delta, a=0)[1]["I"]
    if persists:
        assert late == approx(early, rel=1e-3)
        assert late > 5
    else:
        assert abs(late) < max(0.2 * early, 1e-9)


def test_sis_with_varying_rates_has_a_population_that_tends_to_k(simulate):
    t, states, _ = simulate("sis_varying", {"time.scale": "[{ from = 0, step = 5 }]"}, K=2000)
    assert states["S"] + states["I"] == approx(2000 - 1000 * (1 - 5 * 0.01) ** (t / 5), rel=1e-12)


@pytest.mark.parametrize(
    ("beta", "delta", "eta", "loss"),
    [
        (0.25, 0.5, 0, 29.543147),
        (0.26, 0.5, 0, 35.092447),
        (0.25, 0.49, 0, 35.155799),
        (0.25, 0.5, 0.03, 47.456134),
    ],
)
def test_itatiaia_has_the_loss_of_the_closed_form(simulate, beta, delta, eta, loss):
    assert simulate("itatiaia", beta=beta, delta=delta, eta=eta)[2]["loss"] == approx(
        loss, abs=1e-6
    )


@pytest.mark.parametrize("gap", [0, 5])
def test_logistic_follows_its_closed_form(simulate, gap):
    t, states, _ = simulate(
        "logistic", {"time.scale": f"[{{ from = 0, step = {gap} }}]"} if gap else {}
    )
    growth = (1 + 0.5 * gap) ** (t / gap) if gap else np.exp(0.5 * t)
    assert states["x"] == approx(1000 / (1 + 99 / growth), rel=1e-7)


def test_sir_keeps_its_invariant_and_peaks_at_the_threshold(simulate):
    _, states, outputs = simulate("sir", {"time.end": 1000})
    invariant = 1 - np.log(0.9999) / 3
    assert states["I"] + states["S"] - np.log(states["S"]) / 3 == approx(invariant, rel=1e-7)
    assert outputs["peak"] == approx(invariant - 1 / 3 + np.log(1 / 3) / 3, rel=1e-7)
    assert outputs["never_infected"] == approx(final_susceptible(0.9999, 1e-4, 3), rel=1e-7)


@pytest.mark.parametrize(("allowed", "spared"), enumerate([0.0595, 0.0930, 0.1339, 0.1929]))
def test_each_lockdown_spares_more(simulate, allowed, spared):
    outputs = simulate("sir_lockdowns", allowed=allowed)[2]
    assert outputs["never_infected"] == approx(spared, abs=5e-5)
    assert outputs["lockdowns"] == allowed


def test_seciar_has_a_lyapunov_function_and_ends_below_the_threshold(simulate):
    fall = "epsilon * E + gamma * C + iota * I + 2 * alpha * A"
    _, x, outputs = simulate("seciar", {"outputs.fall": f'{{ total = "{fall}" }}'})
    lyapunov = 3 * x["S"] + 3 * x["E"] + 2 * x["C"] + x["I"] + 2 * x["A"]
    assert np.all(np.diff(lyapunov) < 0)
    assert lyapunov[0] - lyapunov[-1] == approx(outputs["fall"], rel=1e-7)
    assert outputs["R0"] == approx(3.15)
    assert outputs["never_infected"] < 1 / 3.15


@pytest.mark.parametrize("model", ["sir_births", "sir_births_general"])
def test_sir_with_births_settles_at_its_endemic_equilibrium(simulate, model):
    _, states, _ = simulate(model, {"time.end": 4000})
    assert states["S"][-1] == approx(0.12 / 0.0005, rel=1e-7)
    assert states["I"][-1] == approx(20 / 0.12 - 0.02 / 0.0005, rel=1e-7)


def test_bernoulli_follows_its_closed_form(simulate):
    t, states, _ = simulate("bernoulli")
    assert states["u"] == approx(np.exp(-0.155 * t), rel=1e-6)
    assert states["w"] == approx(0.875 * np.exp(-0.03 * t) * (1 - np.exp(-t / 8)), rel=1e-7)


@pytest.mark.parametrize("incidence", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("model", "rho", "delta", "psi"),
    [("sirs", 0.02, 0.002, 0.05), ("siri", 0, 0, 0.05), ("sir_changing", 0, 0, 0)],
)
def test_a_changing_population_agrees_with_scipy_in_counts_and_fractions(
    simulate, model, rho, delta, psi, incidence
):
    b, d, epsilon, gamma = 0.03, 0.02, 0.01, 0.2

    def rates(_, x):
        s, i, r = x / x.sum()
        infection, reinfection = (
            k * y * x[1] * [1, 1 / (y + i), 1 / (y + i + 0.1), i][incidence - 1]
            for k, y in ((0.4, s), (psi, r))
        )
        return [
            b * x.sum() - d * x[0] - infection + rho * x[2],
            infection + reinfection - (gamma + d + epsilon) * x[1],
            gamma * x[1] - reinfection - (d + delta + rho) * x[2],
        ]

    expected = solve_ivp(rates, [0, 30], [900, 100, 0], method="DOP853", rtol=1e-11, atol=1e-12).y[
        :, -1
    ]
    counts = simulate(model, {"time.end": 30}, incidence=incidence)[1]
    fractions = simulate(f"{model}_fractions", {"time.end": 30}, incidence=incidence)[1]
    assert [counts[name][-1] for name in "SIR"] == approx(expected, rel=1e-6)
    assert [fractions[name][-1] for name in "si"] == approx(expected[:2] / expected.sum(), rel=1e-6)


def test_sir_in_fractions_spirals_into_its_endemic_equilibrium(simulate):
    _, states, _ = simulate("sir_changing_fractions", {"time.end": 1500})
    assert [states["s"][-1], states["i"][-1]] == approx([0.59871105, 0.05155806], abs=1e-8)


def test_seir_has_the_final_size_of_sir(simulate):
    outputs = simulate("seir", {"time.end": 1000})[2]
    assert outputs["never_infected"] == approx(final_susceptible(0.9999, 1e-4, 2.5), rel=1e-7)


def test_seir_by_age_meets_the_final_size_relation_of_any_contact_matrix(simulate):
    contacts = np.random.default_rng(1).uniform(0, 1.5, (16, 16))
    outputs = simulate("seir_age", {"time.end": 2000}, contacts=json.dumps(contacts.tolist()))[2]
    attack = np.array([value for name, value in outputs.items() if name.startswith("attack_rate")])
    assert attack.min() > 0.5
    assert 1 - attack == approx((1 - 1e-5) * np.exp(-0.05 / 0.2 * contacts @ attack), rel=1e-6)
