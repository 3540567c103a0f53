"""A user's function as a delay in every pulsar."""

from collections.abc import Collection, Sequence
from functools import partial
from numbers import Real

from ptalike.config.user_code import FunctionLike
from ptalike.constants import FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.model.delays import DelayFunction
from ptalike.model.user_function import UserFunction

DISTANCE = "distance_kpc"
INPUTS = ("toas", "position", "radio_mhz", DISTANCE, "name")


def user_delay(
    given: FunctionLike, per_pulsar: Sequence[str] = (), with_values: Collection[str] = ()
) -> DelayFunction:
    """An argument with a default stays at it, unless it is among the parameters `with_values`.

    If the distance is among them, it is a parameter of each pulsar, and not the pulsar's own.
    """
    has_distance = DISTANCE in with_values
    offered = [name for name in INPUTS if not (has_distance and name == DISTANCE)]
    function = UserFunction.load(given, "signal", offered)
    if unknown := [name for name in per_pulsar if name not in function.parameters]:
        raise InputError(
            f"{function.source}: per_pulsar names {unknown[0]}, and its parameters are "
            f"{', '.join(function.parameters) or 'none'}"
        )
    defaults = function.defaults
    if lacking := [name for name in function.parameters if name not in {*defaults, *with_values}]:
        raise InputError(
            f"{function.source}: there is no value for its parameter {', '.join(lacking)}; the "
            f"inputs that it may ask for are {', '.join(INPUTS)}"
        )
    priors = {
        name: float(defaults[name]) if name in defaults else None
        for name in function.parameters
        if isinstance(defaults.get(name, 0.0), Real)
    } | {name: None for name in function.parameters if name in with_values}
    own = (*per_pulsar, DISTANCE) if has_distance else tuple(per_pulsar)
    return DelayFunction(partial(_delays, function, [*priors], {*with_values}), priors, own)


def _delays(
    function: UserFunction,
    names: Sequence[str],
    given: Collection[str],
    times: FloatArray,
    pulsar: Pulsar,
    *values: float,
) -> FloatArray:
    """The function sees only the TOAs, and not the rows of a wideband pulsar that measure DMs."""
    if DISTANCE in function.inputs and pulsar.distance_kpc is None:
        raise InputError(
            f"{function.source}: it takes {DISTANCE}, and {pulsar.name} has no known distance; "
            f"give {DISTANCE} a value or a range among the signal's parameters"
        )
    # A default that stays is passed by Python itself, so that a whole number remains one.
    parameters = {name: value for name, value in zip(names, values, strict=True) if name in given}
    inputs = {
        "toas": pulsar.toas[pulsar.is_toa],
        "position": pulsar.position,
        "radio_mhz": pulsar.radio_frequencies_mhz[pulsar.is_toa],
        DISTANCE: pulsar.distance_kpc and pulsar.distance_kpc[0],
        "name": pulsar.name,
    }
    delays, point = 0 * times, {"pulsar": pulsar.name, **parameters}
    delays[pulsar.is_toa] = function.evaluate(
        (pulsar.n_toas,), "TOAs", point, **inputs | parameters
    )
    return delays
