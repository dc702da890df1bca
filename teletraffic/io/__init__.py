"""Files in and out. Nothing here runs a study.

Our own files
    `modelfile` reads and writes models, with `toml_text`, `toml_lines` and
    `linked_tables`. `json_schema` describes that format, and `examples` finds the
    models that ship with the package. `saved` and `export` write results.
Users' own files
    `tables` reads spreadsheets, `graphs` reads other programs' network files, and
    `calls` reads a switch's measurements.
From users' files to a model
    `importing` leads the way. `gathering` reads each file into the lists of
    `imported`, `assembly` turns those into sections of a model file, and `matrices`
    makes traffic where there is none.
Shared by all
    `text` decodes and writes files, `formats` tells their kinds apart, and `source`
    and `notes` help to word errors and warnings.
"""
