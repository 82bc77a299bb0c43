"""The solver, whose one entry is `solve.solve`.

`planning` chooses a plan from the request, `building` makes a `Method` of each of its stages, and
`finishing` checks the result. The other folders each hold a method, or what several share.
"""
