"""Other programs' network files: GML, GraphML, node-link JSON and SNDlib.

`parsing` picks the reader. `gml`, `graphml` and `node_link` each give a `graph.Graph`,
whose attributes get their meaning in one place. `sndlib` has fixed fields, and needs no
such step. `graphml_writer` goes the other way.

NetworkX reads the first three formats too, but a `networkx.Graph` does not know which
line a node or an edge came from, and our errors name that line where there is one.
"""
