"""The refined equations: the overload model without independence or Poisson streams.

docs/refined.md has the mathematics. `equations` puts these steps in order:

1. A pass with the groups unlinked notes the traffic that links them. Under routing
   tables that is `table_flows`, on the graph of `histories`. Under whole routes it is
   `route_flows`, with `route_links`.
2. `modes` finds how long each group remembers that it was full, and `coupling` how the
   groups' states go together.
3. `later_routes` or `sticky` allows for a stream's own recent calls. `retrials` allows
   for those that come back, with `table_retrials` or `route_retrials`.
4. A linked pass gives each call the odds of blocking that its history calls for.
5. `peakedness`, `machines` and `gaps` turn the flows into congestion.
"""
