import re

import numpy as np
import pytest

import dlmodels
from tests.references.stocks import GROWTH, aged_stock

BY_LENGTHS = {key: GROWTH[key] for key in ("growth_rate", "weight")}
BINS = {"first": 2, "last": 80, "width": 2}


def dynamics(**changes):
    return dlmodels.Model(aged_stock(**changes)).forward.population.dynamics


def test_lengths_at_two_ages_describe_the_same_fish_as_linf_and_t0():
    ages = np.array([1, 30])
    female = BY_LENGTHS | {"lengths": 55 * (1 - np.exp(-0.2 * (ages + 0.5)))}
    theirs, ours = dynamics(biology={"female": female, "reference_ages": ages}), dynamics()
    np.testing.assert_allclose(theirs.spawning_output, ours.spawning_output, rtol=1e-9)
    np.testing.assert_allclose(theirs.gear.weight, ours.gear.weight, rtol=1e-9)


def test_only_females_spawn_however_the_sexes_are_held():
    def unfished_output(**biology):
        stock = dynamics(biology=biology)
        return stock.spawning_output / stock.gear.weight.shape[1]

    np.testing.assert_allclose(unfished_output(male={"linf": 40}), unfished_output(), rtol=1e-2)
    np.testing.assert_allclose(unfished_output(sexes=1), 2 * unfished_output())


@pytest.mark.parametrize(
    ("form", "a", "b"),
    [("length_power", 1.3e-5, 3.08), ("weight_power", 1, 1), ("weight_linear", 0, 1)],
)
def test_each_form_of_fecundity_can_spell_weight(form, a, b):
    eggs = dynamics(biology={"fecundity": {"form": form, "a": a, "b": b}}).spawning_output
    np.testing.assert_allclose(eggs, dynamics().spawning_output)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"biology": {"female": GROWTH | {"t0": 2.5}}}, "biology.female: this growth gives imposs"),
        (
            {"biology": {"female": BY_LENGTHS | {"lengths": [50, 20]}, "reference_ages": [1, 9]}},
            "impossible lengths",
        ),
        ({"biology": {"female": BY_LENGTHS}}, "biology.female.linf: XSSS needs it"),
        ({"biology": {"female": GROWTH | {"lengths": [9, 50]}}}, "but not both"),
        ({"biology": {"female": GROWTH | {"k": 0.2}}}, "biology.female: unknown key 'k'"),
        ({"biology": {"length_bins": BINS | {"first": 20}}}, "would shrink"),
        ({"biology": {"length_bins": BINS | {"last": 30}}}, "far beyond the last bin"),
        ({"biology": {"length_bins": BINS | {"width": 4}}}, "whole number of widths"),
        ({"biology": {"maturity": {"length50": 360}}}, "one unit throughout"),
        ({"biology": {"maturity": {"length50": 36, "slope": 0.4}}}, "Change its sign"),
        ({"biology": {"maturity": {"length50": 36, "age95": 9}}}, "does not go with"),
        ({"biology": {"maturity": {"at_age": [0, 1, 1]}, "max_age": 30}}, "need 31"),
        (
            {"biology": {"fecundity": {"form": "weight_linear", "a": -9, "b": 1}}},
            "negative at none",
        ),
        ({"biology": {"sexes": 1, "male": {"linf": 40}}}, "sexes is 1"),
        ({"priors": {"initial_status": 0.8}}, "starts from an unfished stock"),
        ({"model": {"recruitment": "shepherd"}}, "model.shepherd_shape"),
        ({"model": {"catch_equation": "hybrid"}}, "'baranov' or 'pope'"),
        ({"model": {"selectivity": "all"}}, "in a circle"),
        ({"model": {"selectivity": "mature"}}, "Did you mean 'maturity'"),
        ({"fleet": {"trawl": {"selectivity": "maturity"}}}, "no such fleet"),
    ],
)
def test_impossible_biology_is_refused(changes, message):
    with pytest.raises(dlmodels.InputError, match=re.escape(message)):
        dynamics(**changes)


@pytest.mark.parametrize("name", ["hake", "rockfish", "flatfish"])
def test_each_example_has_what_xsss_needs(name):
    assert "steepness" in dlmodels.Model(dlmodels.example(name), "xsss").target().priors


def test_male_lengths_need_their_ages_even_when_the_female_has_linf():
    with pytest.raises(dlmodels.InputError, match="reference_ages"):
        dynamics(biology={"male": {"lengths": [13, 40]}})


def test_a_length_of_zero_makes_the_first_reference_age_t0():
    female = BY_LENGTHS | {"lengths": [0, 55]}
    by_t0 = dynamics(biology={"female": female, "reference_ages": [-0.5, 999], "length_bins": BINS})
    usual = dynamics(biology={"length_bins": BINS})
    np.testing.assert_allclose(by_t0.spawning_output, usual.spawning_output, rtol=1e-9)


def test_a_curve_in_length_can_be_multiplied_by_one_in_age():
    curve, shares = {"length50": 30}, np.linspace(0.2, 1, 31)
    plain, product = (
        dynamics(biology={"max_age": 30}, model={"selectivity": keys}).gear
        for keys in (curve, curve | {"times_at_age": shares})
    )
    np.testing.assert_allclose(product.weight, plain.weight * shares)
    np.testing.assert_allclose(product.selectivity, plain.selectivity * shares)
