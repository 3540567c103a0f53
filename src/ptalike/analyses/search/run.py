"""A search as the user asked for it: with the pulsars' red noise fixed, or marginalised."""

from collections.abc import Mapping

import xarray as xr

from ptalike.analyses.search.fixed_noise import search_projected
from ptalike.config.bases import BasisSettings
from ptalike.config.search import SearchSettings
from ptalike.config.search_request import SearchRequest
from ptalike.data.pulsar import PulsarArray
from ptalike.model.correlation import CorrelationLike
from ptalike.solvers.array import project_array

Groups = Mapping[str, xr.Dataset] | None


def run_search(
    array: PulsarArray,
    bases: BasisSettings,
    request: SearchRequest,
    seed: int,
    custom: Mapping[str, CorrelationLike] | None = None,
) -> tuple[xr.Dataset, Groups]:
    """The result, and the groups of samples that go in its file."""
    settings = request.as_a(SearchSettings)
    if request.marginalise_red_noise:
        from ptalike.analyses.search.marginalised import search_marginalised

        return search_marginalised(
            array, bases, settings, request.marginalise_red_noise, seed, custom
        )
    return search_projected(project_array(array, bases), settings, custom), None
