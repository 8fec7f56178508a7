using System.CommandLine;
using System.Globalization;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;
using CD8Cluster.Models.Sbml;
using CD8Cluster.Runs;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Petab;

namespace CD8Cluster.Cli.Commands;

internal static class SimulateCommand
{
    private const int MaxTimes = 1_000_000;

    public static Command Create()
    {
        var model = new Argument<string>("MODEL")
        {
            Description = "The model file, in the model language or SBML, or a PEtab problem's YAML file.",
        };
        var parameters = new Option<string?>("--parameters")
        {
            HelpName = "TABLE",
            Description =
                "A column for each parameter and a row for each solve: CSV, TSV, xlsx, or a posterior's Parquet file.",
        };
        var times = new Option<string?>("--times")
        {
            HelpName = "LIST",
            Description = "Times such as 0,1,3. FIRST:LAST and FIRST:LAST:STEP stand for evenly spaced ones.",
        };

        var settings = new Option<string[]>("--set")
        {
            HelpName = "NAME=VALUE",
            Description = "Fix a parameter, switch or starting value, for every row. May be repeated.",
        };
        var json = new Option<bool>("--json")
        {
            Description = "For a PEtab problem, print JSON with llh and chi2 in place of the simulation table.",
        };
        var columns = new ColumnArguments();
        var dynamics = new DynamicsArguments();
        var command = new Command(
            "simulate",
            "Solve a model and print its outputs as CSV, or a PEtab problem's simulation table."
        )
        {
            model,
            parameters,
            times,
            settings,
            json,
        };
        dynamics.Options.Concat(columns.Options).ToList().ForEach(command.Options.Add);
        command.SetAction(
            async (parsed, _) =>
            {
                SolverOptions options = dynamics.ReadOptions(parsed);
                var files = new DiskFiles();
                InputFile file = files.Open(parsed.GetRequiredValue(model), null);
                if (PetabProblem.IsPetab(file.Id))
                {
                    RefuseAny(
                        parsed,
                        [parameters, times, .. dynamics.OfChance, .. columns.Options],
                        "does not apply to a PEtab problem, whose tables say what to simulate"
                    );
                    PetabProblem problem = PetabProblem.Load(file, files);
                    Dictionary<string, double> numbers = ReadValues(
                            parsed.GetValue(settings) ?? [],
                            problem.SettableNames
                        )
                        .ToDictionary(entry => entry.Key, entry => entry.Value.Value);
                    return PetabOutput.Print(new(problem, numbers, options), parsed.GetValue(json));
                }

                RefuseAny(parsed, [json], "is for PEtab problems");
                IModelSource source = ModelLoader.Load(file, files);
                double[] when = ReadTimes(
                    parsed.GetValue(times)
                        ?? throw new BadInputException(
                            "--times is missing. Add it, as in --times 0,1,3 or --times 0:90."
                        )
                );
                Dictionary<string, Expr> values = ReadValues(parsed.GetValue(settings) ?? [], source.SettableNames);
                ParameterTable table = parsed.GetValue(parameters) is { } path
                    ? await ReadTableAsync(path, source, values)
                    : PriorMedians.Of(file, source, values);
                IBuiltModel built = source.Build(TableSimulation.Bind(source, table, values));
                OdeModel equations = columns.Choose(parsed, built);
                Terminal.Instance.Warn(built.Warnings(equations.Outputs.Select(shown => shown.Name)));

                Terminal.Instance.Warn(options.Dynamics.Review(equations));
                Repeats repeats = dynamics.ReadRepeats(parsed, options.Dynamics);
                await using var output = new StreamWriter(Console.OpenStandardOutput());
                List<(long Row, SolveStatus Status)> failures = TableSimulation.Write(
                    equations,
                    table,
                    when,
                    options,
                    repeats,
                    output
                );
                Terminal.Instance.Warn(
                    failures
                        .GroupBy(failure => failure.Status, failure => failure.Row)
                        .Select(rows =>
                            $"{rows.Count()} of {repeats.Solves(table)} solves failed with {rows.Key.Key()} (row "
                            + $"{string.Join(", ", rows.Take(8))}{(rows.Count() > 8 ? ", ..." : "")}), "
                            + $"and their later outputs are empty: {rows.Key.Remedy()}."
                        )
                );
                return failures.Count == 0 ? ExitCodes.Done : ExitCodes.Failed;
            }
        );
        return command.WithExample(
            "cd8 simulate demo/dpm.model --times 0:90",
            "cd8 simulate demo/dpm.model --parameters runs/first/posterior/dpm.parquet --times "
                + "0,7,14 --set secondary=1",
            "cd8 simulate wells.model --dynamics exact --runs 1000 --seed 1 --times 0:10",
            "cd8 simulate model.xml --times 0:5:0.1 --columns S1,S2 --amounts S1"
        );
    }

    private static void RefuseAny(ParseResult parsed, Option[] options, string reason)
    {
        if (Array.Find(options, option => parsed.GetResult(option) is { Implicit: false }) is { } given)
        {
            throw new BadInputException($"{given.Name} {reason}. Leave it out.");
        }
    }

    private static double[] ReadTimes(string text)
    {
        double[] times = [.. text.Split(',').SelectMany(Expand).Take(MaxTimes + 1)];
        return times.Length <= MaxTimes
            ? times
            : throw new BadInputException(
                $"--times {text} gives more than {MaxTimes} times, which is the limit. Take a longer step."
            );

        static IEnumerable<double> Expand(string item) =>
            item.Split(':')
                .Select(part =>
                    double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double time)
                    && time is >= 0 and < 1e300
                        ? time + 0.0
                        : double.NaN
                )
                .ToArray() switch
            {
                [>= 0 and var time] => [time],
                [var first, var last] when first <= last => Steps(first, last, 1),
                [var first, var last, > 0 and var step] when first <= last => Steps(first, last, step),
                _ => throw new BadInputException(
                    $"--times holds '{item}', which is not a time. "
                        + "Give numbers from 0 up with commas between, or FIRST:LAST:STEP."
                ),
            };

        // Rounding to 14 figures makes three steps of 0.1 come to 0.3.
        static IEnumerable<double> Steps(double first, double last, double step) =>
            Enumerable
                .Range(0, (int)Math.Min(MaxTimes, ((last - first) / step) + 1e-9) + 1)
                .Select(index => double.Parse($"{first + (index * step):G14}", CultureInfo.InvariantCulture));
    }

    private static Dictionary<string, Expr> ReadValues(string[] settings, IReadOnlyList<string> settable)
    {
        var values = new Dictionary<string, Expr>();
        foreach (string setting in settings)
        {
            var at = new SourceLocation($"--set {setting}");
            (string name, string text) = setting.Split('=', 2, StringSplitOptions.TrimEntries) is [var left, var right]
                ? (left, right)
                : throw at.Error("expected NAME=VALUE, such as secondary=1.");
            values[name] = !settable.Contains(name)
                ? throw at.Error(
                    $"'{name}' is not a name in the model that can be set.{Suggestions.For(name, settable)}"
                )
                : Formula.Parse(
                    text,
                    at,
                    word =>
                        word switch
                        {
                            "true" => Expr.One,
                            "false" => Expr.Zero,
                            _ => null,
                        },
                    []
                );
        }

        return values;
    }

    private static async Task<ParameterTable> ReadTableAsync(
        string path,
        IModelSource source,
        Dictionary<string, Expr> values
    )
    {
        // SBML already keeps what it works out from being set, and may leave values for the table to give.
        ParameterTable table = await TableSimulation.ReadTableAsync(
            path,
            source is SbmlModel ? source.SettableNames : TableSimulation.TableNames(source, values)
        );
        if (
            source.Priors.Select(prior => prior.Name).Except(table.Columns.Keys).Except(values.Keys).ToArray()
            is [var first, ..] missing
        )
        {
            string hint = Suggestions.Nearest(first, table.IgnoredColumns) is { } near
                ? $"Is '{near}' meant? Rename it."
                : $"Add {(missing.Length == 1 ? "it" : "them")}, or use --set {first}=VALUE.";
            throw new BadInputException($"{path}: there is no column for {string.Join(", ", missing)}. {hint}");
        }

        if (table.IgnoredColumns.Count > 0)
        {
            Terminal.Instance.Notice(
                $"Left out the columns of {path} that set nothing in the model: "
                    + $"{string.Join(", ", table.IgnoredColumns)}."
            );
        }

        return table;
    }
}
