"""The search that both routing peers use."""

from ortools.constraint_solver import pywrapcp, routing_enums_pb2


def best_routes(routing: pywrapcp.RoutingModel, manager: pywrapcp.RoutingIndexManager, seconds: int) -> list[list[int]]:
    """Each vehicle's nodes, without its depot, after guided local search."""
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.seconds = seconds
    solution, routes = routing.SolveWithParameters(search), []
    for vehicle in range(routing.vehicles()):
        routes.append([])
        index = solution.Value(routing.NextVar(routing.Start(vehicle)))
        while not routing.IsEnd(index):
            routes[-1].append(manager.IndexToNode(index))
            index = solution.Value(routing.NextVar(index))
    return routes
