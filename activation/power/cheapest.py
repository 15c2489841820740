"""Among a few plants of any prices: the cheapest choice that meets a need, as HiGHS finds it."""

from collections.abc import Sequence
from decimal import Decimal

from activation.power.offers import KILOWATT, ZERO, Offer, relief_of

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    # A limit on work and not on time, so that the same question always gets the same answer.
    "mip_max_nodes": 2000,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}


def cheapest(need: Decimal, offers: Sequence[Offer], *, slack: Decimal = ZERO) -> tuple[list[Decimal] | None, bool]:
    """The amounts, and whether none are cheaper by more than `slack` an hour. No price may be negative."""
    import highspy  # Late: it loads NumPy, which most processes never need.

    solver = highspy.Highs()
    for name, value in _OPTIONS.items():
        solver.setOptionValue(name, value)
    solver.setOptionValue("mip_abs_gap", float(slack / KILOWATT))
    # For each run of steps: whether it is used, and how many steps beyond its first. The model counts in kW.
    choices, reliefs, costs = [], [], []
    for index, offer in enumerate(offers):
        runs = [(steps, solver.addBinary(), solver.addIntegral(ub=steps.number - 1)) for steps in offer.amounts]
        solver.addConstr(solver.qsum(used for _steps, used, _further in runs) <= 1)
        for steps, used, further in runs:
            if steps.number > 1:
                solver.addConstr(further <= (steps.number - 1) * used)
            moved = float(steps.first / KILOWATT) * used + float(steps.width / KILOWATT) * further
            reliefs.append(float(offer.sensitivity) * moved)
            costs.append(float(offer.price) * moved)
            choices.append((index, steps, used.index, further.index))
    solver.addConstr(solver.qsum(reliefs) >= float(need / KILOWATT))
    solver.minimize(solver.qsum(costs))

    values, amounts = solver.getSolution().col_value, [ZERO] * len(offers)
    for index, steps, used_column, further_column in choices:
        if round(values[used_column]):
            amounts[index] = steps.first + round(values[further_column]) * steps.width
    # The solver works in floating point; its answer counts only if it holds in exact arithmetic.
    if relief_of(offers, amounts) < need:
        return None, False
    return amounts, solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
