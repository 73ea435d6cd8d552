"""Makes `mesa.batch_run` give the same runs and rows on each of Mesa's versions."""

import inspect

import mesa


def iteration_of(model: mesa.Model) -> int | None:
    """Which of `batch_run`'s iterations, from 0, is making this model; None outside of one.

    Mesa does not say, because it expects an unseeded model to differ from run to run. Ours never
    does, so that every iteration would be the same run.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        is_batch = frame.f_globals.get("__name__") == "mesa.batchrunner"
        if is_batch and frame.f_locals.get("model_cls") is type(model):
            return int(frame.f_locals.get("iteration", 0))
    return None


def align_agents_rows(model: mesa.Model) -> None:
    """Mesa 3.3 joins the model's row of one day with the agents' rows of the day before."""
    records = getattr(model.datacollector, "_agent_records", {})
    if mesa.__version__.startswith("3.3.") and model.steps in records:
        records[model.steps - 1] = records.pop(model.steps)
