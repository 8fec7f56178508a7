using System.CommandLine;
using CD8Cluster.Models;
using CD8Cluster.Runs;
using CD8Cluster.Simulation;

namespace CD8Cluster.Cli.Commands;

/// <summary>The options that choose how `cd8 simulate` solves.</summary>
internal sealed class DynamicsArguments
{
    private const double DefaultRelativeTolerance = 1e-8;
    private const int StepBudget = 2_000_000;
    private const int MaxRuns = 100_000_000;

    private readonly Option<double?> rtol = new("--rtol")
    {
        HelpName = "X",
        Description = "The solver's relative tolerance. The default is 1e-8.",
    };

    private readonly Option<string?> dynamics = new("--dynamics")
    {
        HelpName = "KIND",
        Description = "ode (the default), exact (every reaction is a random jump), or stochastic (large counts leap).",
    };

    private readonly Option<int?> runs = new("--runs")
    {
        HelpName = "N",
        Description = "How many random histories to print, for each row of parameters. The default is 1.",
    };

    private readonly Option<long?> seed = new("--seed")
    {
        HelpName = "S",
        Description = "The seed of the random histories. The default is 0.",
    };

    private readonly Option<long?> maxJumps = new("--max-jumps")
    {
        HelpName = "N",
        Description = "The jumps that one random history may take, as solver.max_jumps in a study.",
    };

    public IEnumerable<Option> Options => [rtol, .. OfChance];

    public IEnumerable<Option> OfChance => [dynamics, runs, seed, maxJumps];

    public SolverOptions ReadOptions(ParseResult parsed)
    {
        string name = parsed.GetValue(dynamics) ?? Simulators.All[0].Name;
        IDynamics chosen = Simulators.All.FirstOrDefault(own => own.Name == name)
            ?? throw new BadInputException(
                $"--dynamics cannot be '{name}'.{Suggestions.For(name, Simulators.All.Select(own => own.Name))}"
            );
        var options = new SolverOptions { Dynamics = chosen, MaxSteps = StepBudget };
        return options with
        {
            RelativeTolerance = Within(
                parsed,
                rtol,
                SolverOptions.TightestRelativeTolerance,
                SolverOptions.LoosestRelativeTolerance
            ) ?? DefaultRelativeTolerance,
            MaxJumps = Within(parsed, maxJumps, 10, SolverOptions.LargestMaxJumps) ?? options.MaxJumps,
        };
    }

    public Repeats ReadRepeats(ParseResult parsed, IDynamics chosen)
    {
        var repeats = new Repeats(Within(parsed, runs, 1, MaxRuns) ?? 1, Within(parsed, seed, 0, long.MaxValue) ?? 0);
        if (repeats.Runs > 1 && !chosen.IsRandom)
        {
            Terminal.Instance.Warn([
                "--runs repeats the same solve, since the dynamics are not random. Add --dynamics stochastic.",
            ]);
        }

        return repeats;
    }

    private static T? Within<T>(ParseResult parsed, Option<T?> option, T least, T greatest)
        where T : struct, IComparable<T> =>
        parsed.GetValue(option) is { } given && (given.CompareTo(least) < 0 || given.CompareTo(greatest) > 0)
            ? throw new BadInputException($"{option.Name} is {given}, but must be from {least} to {greatest}.")
            : parsed.GetValue(option);
}
