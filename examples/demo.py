"""Count a tree of 7 vertices in the network of characters in Les Misérables."""

import networkx as nx

import subcount

graph = subcount.Graph(nx.les_miserables_graph())
print(f"Les Misérables: {graph.num_vertices} characters, {graph.num_edges} links")
print(subcount.count(graph, "u7-2", method="pgbsc", seed=0))
