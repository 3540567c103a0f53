"""Run stages in this process, from settings objects and with no warnings."""

from ptalike.analyses import find_analysis
from ptalike.analyses.shared import noise_fit
from ptalike.config.simulation import DEFAULT_SEED
from ptalike.stages.running import run_stages
from ptalike.stages.task import Task


def runner(name):
    def run(array, bases, settings, seed=DEFAULT_SEED):
        return run_stages(find_analysis(name).stages(settings), Task(array, bases, seed))

    return run


def fit_noise(array, bases, settings):
    return noise_fit.fit_noise(Task(array, bases), settings)
