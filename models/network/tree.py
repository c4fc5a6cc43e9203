"""Branch and cut: best-bound search over the Pyomo model, with HiGHS solving each node's linear programme.

HiGHS's own tree cannot take constraints as they are violated, so it needs a larger model or a restart after each round
of cuts. docs/validation.md times it as `solver: highs`.
"""

import heapq
import itertools

import numpy as np
import pyomo.environ as pyo

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline

from .branching import Branch, Node, PseudoCosts
from .cuts import Separator
from .model import design_from_values, design_model, mark_junctions_and_termini
from .problem import Design, Problem

WHOLE = 1e-6  # a value this near to 0 or 1 counts as whole
STRONG_TRIALS = 8  # at each split, so many untried variables have both their children solved
PLUNGE_DEPTH = 0.5  # the search goes on depth first while the bound is in this upper part of the gap
IDLE_SOLVES = 10  # a cut that has been slack at more nodes in a row may be dropped
REPORT_EVERY_S = 0.5


class OutOfTimeError(Exception):
    pass


class Tree:
    """The search for a design that beats `best`. It holds the best so far in `best`, and its trips in `value`."""

    def __init__(self, problem: Problem, best: Design | None, deadline: Deadline) -> None:
        self.problem = problem
        self.deadline = deadline
        self.best = best
        self.value = -np.inf if best is None else problem.covered(best)
        self.whole_trips = bool((problem.demand % 1 == 0).all())

        model = design_model(problem)
        mark_junctions_and_termini(model, problem)
        # HiGHS gives up a linear programme that cannot reach the cutoff only if it minimises.
        model.covered_trips.set_value(-model.covered_trips.expr)
        model.covered_trips.sense = pyo.minimize
        self.matrix = mip.Matrix(model)
        self.highs = self.matrix.highs
        self.highs.setOptionValue("presolve", "off")
        # Most costs are zero, and perturbing them anew at each node would undo the warm start.
        self.highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)
        self.separator = Separator(problem, model, self.matrix)
        self.first_cut_row = self.highs.getNumRow()
        self.idle_solves = np.zeros(0, dtype=int)

        # The binaries are those that all lines share, and then an equal block for each line.
        shared = np.concatenate(
            [self.matrix.columns(each) for each in (model.open, model.built, model.junction, model.terminus)]
        )
        by_line = np.column_stack([self.matrix.columns(model.used), self.separator.calls, self.separator.runs])
        self.binaries = np.concatenate([shared, by_line.ravel()])
        self.shared_count = len(shared)
        self.lines_alike = np.array([[line.is_like(other) for other in problem.lines] for line in problem.lines])
        # Unless changing has a price, which line runs an edge hardly moves the bound, so it is settled last.
        self.split_first = (np.arange(len(self.binaries)) < len(shared)) | problem.lines_matter
        self.pseudo_costs = PseudoCosts(len(self.binaries))

        self.ages = itertools.count()
        root = Node(
            key=(-float(problem.demand.sum()), next(self.ages)),
            lower=self.matrix.lower[self.binaries].astype(np.int8),
            upper=self.matrix.upper[self.binaries].astype(np.int8),
        )
        self.open = [root]

    @property
    def cutoff(self) -> float:
        """A node is worth exploring only if its bound reaches this."""
        if self.best is None:
            return -1
        least_gain = mip.RELATIVE_GAP * max(self.value, 1)
        if self.whole_trips:
            least_gain = max(least_gain, 0.999)
        return self.value + least_gain

    @property
    def bound(self) -> float:
        """No design wins more trips, as far as the open nodes go."""
        if not self._has_open_node():
            return self.value
        return float(np.floor(self.open[0].bound + 1e-3)) if self.whole_trips else self.open[0].bound

    def _has_open_node(self) -> bool:
        return bool(self.open) and self.open[0].bound >= self.cutoff

    def search(self) -> bool:
        """Searches until the deadline. Returns whether it ended, so that `best` is optimal or there is no design."""
        plunge: list[Node] = []  # explored depth first, since a near node's basis saves most of the simplex's work
        next_report = Deadline.after(0)
        while plunge or self._has_open_node():
            node = plunge.pop() if plunge else heapq.heappop(self.open)
            try:
                children = self._explore(node) if node.bound >= self.cutoff else []
            except OutOfTimeError:
                for waiting in (node, *plunge):
                    heapq.heappush(self.open, waiting)
                return False
            highest = max((waiting.bound for waiting in (*children, *plunge, *self.open[:1])), default=self.value)
            for child in children:
                if self.best is None or child.bound >= highest - PLUNGE_DEPTH * (highest - self.value):
                    plunge.append(child)
                else:
                    heapq.heappush(self.open, child)
            if self.best is not None and next_report.passed:
                next_report = Deadline.after(REPORT_EVERY_S)
                mip.report_search(self.value, highest)
        return True

    def _explore(self, node: Node) -> list[Node]:
        """Tightens the node with cuts, and splits it if it is still open. The likelier child comes last."""
        self._drop_idle_cuts()
        bound = self._solve(node)
        if node.branch:
            self.pseudo_costs.record(node.branch, node.bound - max(bound, self.cutoff))
        for cut_round in itertools.count():
            node.tighten(bound)
            if bound < self.cutoff:
                return []
            solution = self.highs.getSolution()
            values = np.array(solution.col_value)
            binary = values[self.binaries]
            fractional = np.minimum(binary, 1 - binary) > WHOLE
            is_whole = not fractional.any()
            if is_whole:
                values[self.binaries] = np.round(binary)
            rows = self._cuts(node, values, is_whole, cut_round)
            if not rows:
                break
            self.matrix.add_rows(rows)
            bound = self._solve(node)
        if is_whole and self._accept(values):
            return []

        self._count_idle_cuts(np.array(solution.row_value))
        # A variable whose reduced cost exceeds the gap cannot leave its bound in any better solution.
        reduced_costs = np.abs(np.array(solution.col_dual)[self.binaries])
        node = self._with_fixed(node, (reduced_costs > bound - self.cutoff) & ~fractional, binary)
        # A whole solution gets here only by passing a limit within the solver's tolerance. Any free binary will do.
        splittable = node.lower < node.upper if is_whole else fractional
        return self._split(node, binary, splittable) if splittable.any() else []

    def _cuts(self, node: Node, values: Floats, is_whole: bool, cut_round: int) -> list[mip.Row]:
        """A whole solution must meet every row. A fractional one gets a few rounds, and most effort at the root."""
        if is_whole:
            return self.separator.rows(values, margin=10 * WHOLE, tries=1)
        margin, tries, rounds = (0.005, 6, 40) if node.branch is None else (0.1, 1, 2)
        if cut_round >= rounds:
            return []
        first = values[self.binaries[self.split_first]]
        lines_unsettled = len(self.problem.lines) > 1 and (np.minimum(first, 1 - first) > WHOLE).any()
        if lines_unsettled and not self.problem.lines_matter:  # a row on one line would only move its edges to another
            return self.separator.pair_rows(values, margin, tries)
        return self.separator.rows(values, margin, tries)

    def _with_fixed(self, node: Node, fixed: Flags, binary: Floats) -> Node:
        """The node with the flagged binaries held at their values."""
        if not self._all_lines_differ(node):  # fixing a line's own would hide that it is interchangeable with another
            fixed = fixed & (np.arange(len(fixed)) < self.shared_count)
        lower = np.where(fixed, np.round(binary), node.lower).astype(np.int8)
        upper = np.where(fixed, np.round(binary), node.upper).astype(np.int8)
        return Node(node.key, lower, upper)

    def _all_lines_differ(self, node: Node) -> bool:
        blocks = np.array_split(node.lower[self.shared_count :], max(1, len(self.problem.lines)))
        return len({block.tobytes() for block in blocks}) == len(blocks)

    def _split(self, node: Node, binary: Floats, splittable: Flags) -> list[Node]:
        preferred = splittable & self.split_first
        options = np.flatnonzero(preferred if preferred.any() else splittable)
        distances = np.maximum([binary, 1 - binary], WHOLE)
        self._try_branches(node, self.pseudo_costs.untried(options), distances)
        variable = self.pseudo_costs.most_promising(options, distances)
        sides = (0, 1) if binary[variable] > 0.5 else (1, 0)
        return [self._child(node, Branch(variable, side, distances[side, variable])) for side in sides]

    def _try_branches(self, node: Node, variables: Ints, distances: Floats) -> None:
        """Strong branching: solves both children of the most fractional variables, to learn their pseudo-costs."""
        most_fractional = variables[np.argsort(-distances[:, variables].min(axis=0), kind="stable")]
        for variable in most_fractional[:STRONG_TRIALS]:
            for side in (0, 1):
                branch = Branch(variable, side, distances[side, variable])
                bound = self._solve(self._child(node, branch))
                self.pseudo_costs.record(branch, node.bound - max(bound, self.cutoff))

    def _child(self, node: Node, branch: Branch) -> Node:
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[branch.variable] = upper[branch.variable] = branch.side
        if branch.side == 0 and branch.variable >= self.shared_count:
            # The other child covers any of the interchangeable lines taking it, so in this one none does.
            upper[self._counterparts(node, branch.variable)] = 0
        return Node((-node.bound, -next(self.ages)), lower, upper, branch)

    def _counterparts(self, node: Node, variable: int) -> Ints:
        """A line's binary, and the same binary of each line that is still interchangeable with it at this node."""
        lower = node.lower[self.shared_count :].reshape(len(self.problem.lines), -1)
        upper = node.upper[self.shared_count :].reshape(len(self.problem.lines), -1)
        block_size = lower.shape[1]
        line, place = divmod(variable - self.shared_count, block_size)
        twins = self.lines_alike[line] & (lower == lower[line]).all(axis=1) & (upper == upper[line]).all(axis=1)
        return self.shared_count + np.flatnonzero(twins) * block_size + place

    def _accept(self, values: Floats) -> bool:
        """Returns whether a whole solution is an allowed design, and keeps it if it is the best so far."""
        design = design_from_values(self.problem, values[self.separator.built], values[self.separator.runs])
        if not self.problem.allows(design):
            return False
        value = self.problem.covered(design)
        if value > self.value:
            self.best, self.value = design, value
        return True

    def _solve(self, node: Node) -> float:
        """The optimum of the node's linear programme; minus infinity if it has none that reaches the cutoff."""
        self.highs.changeColsBounds(
            len(self.binaries), self.binaries, node.lower.astype(float), node.upper.astype(float)
        )
        self.highs.setOptionValue("objective_bound", -float(self.cutoff))
        for _ in range(2):
            if self.deadline.passed:
                raise OutOfTimeError
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.deadline.left_s)
            self.highs.run()
            match self.highs.getModelStatus():
                case mip.STATUS.kOptimal:
                    return -float(self.highs.getObjectiveValue())
                case mip.STATUS.kInfeasible | mip.STATUS.kObjectiveBound:
                    return -np.inf
                case mip.STATUS.kTimeLimit:
                    raise OutOfTimeError
            self.highs.clearSolver()  # a warm start can end in numerical trouble that a cold one avoids
        raise RuntimeError(f"HiGHS could not solve a relaxation of the network model: {self.highs.getModelStatus()}")

    def _count_idle_cuts(self, row_values: Floats) -> None:
        slack = row_values[self.first_cut_row :] < -1e-3
        with_new_cuts = np.pad(self.idle_solves, (0, len(slack) - len(self.idle_solves)))
        self.idle_solves = np.where(slack, with_new_cuts + 1, 0)

    def _drop_idle_cuts(self) -> None:
        """Cuts that have long been slack only slow the simplex; they are found again if needed."""
        idle = np.flatnonzero(self.idle_solves > IDLE_SOLVES)
        if len(idle) > 0.2 * len(self.idle_solves):
            self.highs.deleteRows(len(idle), (self.first_cut_row + idle).astype(np.int32))
            self.idle_solves = np.delete(self.idle_solves, idle)
