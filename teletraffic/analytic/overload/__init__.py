"""The overload model of Franks and Rishel (1973). Equation numbers are theirs.

The model has two halves, which `equations` joins into a map whose fixed point is the
solution. `state` has the arrays that pass between them.

From congestion to traffic, by a *pass* over every stream:

- `set_up`: what happens to a call at one node.
- `table_flows`: the pass under routing tables.
- `route_flows`: the pass when the origin seizes a whole route. It works on the records
  of `routes`, and `first_free`, `sticky` or `least_loaded` picks the route. `overlap`
  allows for routes that share a group.

From traffic to congestion:

- `resources`: groups, machines and gates in a steady state.
- `occupancy`: groups in a transient, which `dynamics` steps through time.

`rates` turns a solution into figures, and `adjoint` finds how they respond to a change.

Two habits keep the kernels quick to compile. A kernel is given only the arrays that it
uses, because each array adds to the code that unpacks its arguments. And a step is
given records, not their numbers, because it is compiled again for each type of integer.
"""
