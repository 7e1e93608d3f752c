"""The hybrid Schaefer / Pella-Tomlinson-Fletcher production curve of Dick & MacCall (2011).

Biomass and production are fractions of unfished biomass, B0; rates are per year.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float

from dlmodels.dynamics.shapes import ByDraw
from dlmodels.dynamics.special import box_cox, exprel

# Stands in for "no join point", and keeps the logarithm of biomass finite.
_NEGLIGIBLE_BIOMASS = 1e-12


class ProductionCurve(NamedTuple):
    """The constants of one production curve."""

    steepest_decline: ByDraw
    """n Umsy: minus the slope of production at B0."""
    power: ByDraw
    """n - 1, for the Pella-Tomlinson exponent n."""
    join: ByDraw
    """The biomass below which the curve is Schaefer's."""
    join_slope: ByDraw
    """The slope of production per unit biomass, at and below the join (Eq. A.6)."""


def msy_exploitation_rate(natural_mortality: ByDraw, fmsy: ByDraw) -> ByDraw:
    """Umsy, the share of start-of-year biomass caught at Fmsy (Eq. 2)."""
    return fmsy * exprel(-(natural_mortality + fmsy))


def pella_tomlinson_exponent(bmsy_over_b0: ByDraw) -> ByDraw:
    """The n that solves Bmsy/B0 = n^(1 / (1 - n)) (Appendix B, step 5).

    In v = log n the equation is log exprel(v) = -log(-log(Bmsy/B0)). Its left side is convex
    and increasing, with no singularity at n = 1, so Newton's method converges from any start.
    """
    wanted = -jnp.log(-jnp.log(bmsy_over_b0))

    def newton(_: int, log_exponent: ByDraw) -> ByDraw:
        value, slope = jax.jvp(
            lambda v: jnp.log(exprel(v)), (log_exponent,), (jnp.ones_like(log_exponent),)
        )
        return log_exponent - (value - wanted) / slope

    return jnp.exp(lax.fori_loop(0, 8, newton, 2 * wanted))


def join_point(bmsy_over_b0: ByDraw) -> ByDraw:
    """Bjoin/B0 by the linear rules of Appendix A. The curve is the same on both sides of each."""
    join = jnp.where(bmsy_over_b0 < 0.3, 0.5 * bmsy_over_b0, 0.75 * bmsy_over_b0 - 0.075)
    return jnp.where(bmsy_over_b0 > 0.5, _NEGLIGIBLE_BIOMASS, join)


def production_curve(bmsy_over_b0: ByDraw, umsy: ByDraw) -> ProductionCurve:
    """The curve that peaks at `bmsy_over_b0` with height `umsy * bmsy_over_b0`.

    The paper's g m equals n Umsy / (n - 1) when K = 1.
    """
    exponent = pella_tomlinson_exponent(bmsy_over_b0)
    join = join_point(bmsy_over_b0)
    decline = exponent * umsy
    return ProductionCurve(decline, exponent - 1, join, -decline * join ** (exponent - 2))


def surplus_production(
    curve: ProductionCurve, biomass: Float[Array, "... draw"]
) -> Float[Array, "... draw"]:
    """A year's latent production (Eqs. A.5 and A.7): negative above B0, and zero below zero."""
    biomass = jnp.where(biomass > 0, biomass, 0.0)
    upper_part = jnp.where(biomass > curve.join, biomass, curve.join)
    rate = -curve.steepest_decline * box_cox(upper_part, curve.power)
    return biomass * (rate + curve.join_slope * (biomass - upper_part))
