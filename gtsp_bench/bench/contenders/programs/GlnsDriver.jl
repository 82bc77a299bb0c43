# Runs GLNS or PCGLNS so that its incumbents are printed and Julia's compilation is not timed.
# gtsp-bench puts this file beside a copy of the user's GLNS, and Julia caches the compiled code.
module GlnsDriver

using Random

const least_cost = Ref(typemax(Int))

# The solver calls these once it has read the file, just before it starts its own clock.
on_settings(arguments...) = starting_the_clock(Solver.parameter_settings(arguments...))
on_constraints(arguments...) = starting_the_clock(Solver.calc_order_constraints(arguments...))

function starting_the_clock(result)
    GC.gc()  # Otherwise the garbage of loading and reading may stall the search for 0.1 s.
    print("searching\n")
    flush(stdout)
    return result
end

# It calls this after each iteration, in place of drawing its progress bar.
function on_iteration(count, settings, best, lowest, began)
    if best.cost < least_cost[]
        least_cost[] = best.cost
        print("tour: " * join(best.tour, " ") * "\n")
        flush(stdout)
    end
end

const hooks = Dict(
    :parameter_settings => on_settings,
    :calc_order_constraints => on_constraints,
    :print_best => on_iteration,
)
hooked(part) = part
hooked(code::Expr) = Expr(code.head, map(hooked, code.args)...)
hooked(name::Symbol) = get(hooks, name, name)

const is_pcglns = isfile(joinpath(@__DIR__, "PCGLNS.jl"))
const Solver = include(hooked, is_pcglns ? "PCGLNS.jl" : "GLNS.jl")

function small_instance(folder, sets=15, size=3)
    path = joinpath(folder, "small.gtsp")
    open(path, "w") do file
        println(file, "NAME : small\nDIMENSION : $(sets * size)\nGTSP_SETS : $sets")
        println(file, "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION")
        foreach(v -> println(file, "$v $(v^2 % 97) $(v^3 % 89)"), 1:sets*size)
        println(file, "GTSP_SET_SECTION")
        foreach(s -> println(file, "$s $(join(s:sets:sets*size, " ")) -1"), 1:sets)
        println(file, "EOF")
    end
    return path
end

# The options keep their types, so that this compiles just what the measured call will use.
function warm_up(; options...)
    shortened = (name => name == :max_time ? 0.05 : value for (name, value) in options)
    mktempdir() do folder
        redirect_stdout(devnull) do
            output = joinpath(folder, "small.tour")
            Solver.solver(small_instance(folder); output=output, verbose=0, shortened...)
        end
    end
    least_cost[] = typemax(Int)
end

# PCGLNS has generators of its own.
seeded(seed; options...) = is_pcglns ? (; options..., seed=seed % 2^62) : (; options...)

function measure(instance, output, seed; options...)
    options = seeded(seed; options...)
    warm_up(; options...)
    print("warm\n")  # Printing, too, is compiled on first use.
    flush(stdout)
    Random.seed!(seed)
    Solver.solver(instance; output=output, verbose=0, options...)
    flush(stdout)
    ccall(:_exit, Cvoid, (Cint,), 0)  # Julia's own exit would add 30 ms to the time.
end

warm_up(; seeded(0; max_time=1.0, trials=100_000)...)

end
