using System.CommandLine;
using System.Globalization;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;
using CD8Cluster.Runs;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Cli.Commands;

internal static class SimulateCommand
{
    private const double DefaultRelativeTolerance = 1e-8;
    private const int MostTimes = 1_000_000, StepBudget = 2_000_000;

    public static Command Create()
    {
        var model = new Argument<string>("MODEL") { Description = "The model file." };
        var parameters = new Option<string?>("--parameters") { HelpName = "TABLE", Description = "A column for each parameter and a row for each solve: CSV, TSV, xlsx, or a posterior's Parquet file." };
        var times = new Option<string?>("--times") { HelpName = "LIST", Description = "Times such as 0,1,3. FIRST:LAST and FIRST:LAST:STEP stand for evenly spaced ones." };
        var rtol = new Option<double?>("--rtol") { HelpName = "X", Description = "The solver's relative tolerance. The default is 1e-8." };
        var settings = new Option<string[]>("--set") { HelpName = "NAME=VALUE", Description = "Fix a parameter, switch or starting value, for every row. May be repeated." };
        var command = new Command("simulate", "Solve a model and print its outputs as CSV.") { model, parameters, times, rtol, settings };
        command.SetAction(async (parsed, _) =>
        {
            SolverOptions options = ReadOptions(parsed.GetValue(rtol) ?? DefaultRelativeTolerance);
            var files = new DiskFiles();
            IModelSource source = ModelLoader.Load(files.Open(parsed.GetRequiredValue(model), null), files);
            double[] when = ReadTimes(parsed.GetValue(times) ?? throw new BadInputException("--times is missing. Add it, as in --times 0,1,3 or --times 0:90."));
            Dictionary<string, Expr> values = ReadValues(parsed.GetValue(settings) ?? [], source);
            ParameterTable table = parsed.GetValue(parameters) is { } path ? await ReadTableAsync(path, source, values) : PriorMedians(source, values);
            OdeModel equations = source.Build(Simulator.Bind(source, table, values)).Equations;

            await using var output = new StreamWriter(Console.OpenStandardOutput());
            List<(int Row, SolveStatus Status)> failures = Simulator.Write(equations, table, when, options, output);
            Terminal.Instance.Warn(failures.GroupBy(failure => failure.Status, failure => failure.Row).Select(rows =>
                $"{rows.Count()} of {table.RowCount} solves failed with {rows.Key.Key()} (row {string.Join(", ", rows.Take(8))}{(rows.Count() > 8 ? ", ..." : "")}), and their later outputs are empty: {rows.Key.Remedy()}."));
            return failures.Count == 0 ? ExitCodes.Done : ExitCodes.Failed;
        });
        return command.WithExample("cd8 simulate demo/dpm.model --times 0:90", "cd8 simulate demo/dpm.model --parameters runs/first/posterior/dpm.parquet --times 0,7,14 --set secondary=1");
    }

    private static SolverOptions ReadOptions(double rtol) => rtol is >= SolverOptions.TightestRelativeTolerance and <= SolverOptions.LoosestRelativeTolerance
        ? new() { RelativeTolerance = rtol, MaxSteps = StepBudget }
        : throw new BadInputException($"--rtol is {rtol}, but must be from {SolverOptions.TightestRelativeTolerance} to {SolverOptions.LoosestRelativeTolerance}.");

    private static double[] ReadTimes(string text)
    {
        double[] times = [.. text.Split(',').SelectMany(Expand).Take(MostTimes + 1)];
        return times.Length <= MostTimes ? times : throw new BadInputException($"--times {text} gives more than {MostTimes} times, which is the limit. Take a longer step.");

        static IEnumerable<double> Expand(string item) =>
            item.Split(':').Select(part => double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double time) && time is >= 0 and < 1e300 ? time + 0.0 : double.NaN).ToArray() switch
            {
                [>= 0 and var time] => [time],
                [var first, var last] when first <= last => Steps(first, last, 1),
                [var first, var last, > 0 and var step] when first <= last => Steps(first, last, step),
                _ => throw new BadInputException($"--times holds '{item}', which is not a time. Give numbers from 0 up with commas between, or FIRST:LAST:STEP."),
            };

        // Rounding to 14 figures makes three steps of 0.1 come to 0.3.
        static IEnumerable<double> Steps(double first, double last, double step) => Enumerable.Range(0, (int)Math.Min(MostTimes, ((last - first) / step) + 1e-9) + 1)
            .Select(index => double.Parse($"{first + (index * step):G14}", CultureInfo.InvariantCulture));
    }

    private static Dictionary<string, Expr> ReadValues(string[] settings, IModelSource source)
    {
        var values = new Dictionary<string, Expr>();
        foreach (string setting in settings)
        {
            var at = new SourceLocation($"--set {setting}");
            (string name, string text) = setting.Split('=', 2, StringSplitOptions.TrimEntries) is [var left, var right] ? (left, right) : throw at.Error("expected NAME=VALUE, such as secondary=1.");
            values[name] = !source.SettableNames.Contains(name) ? throw at.Error($"'{name}' is not a name in the model.{Suggestions.For(name, source.SettableNames)}")
                : Formula.Parse(text, at, word => word switch { "true" => Expr.One, "false" => Expr.Zero, _ => null }, []);
        }

        return values;
    }

    private static async Task<ParameterTable> ReadTableAsync(string path, IModelSource source, Dictionary<string, Expr> values)
    {
        ParameterTable table = await ParameterTable.ReadAsync(path, Simulator.TableNames(source, values));
        if (source.Priors.Select(prior => prior.Name).Except(table.Columns.Keys).Except(values.Keys).ToArray() is [var first, ..] missing)
        {
            string hint = Suggestions.Nearest(first, table.IgnoredColumns) is { } near ? $"Is '{near}' meant? Rename it." : $"Add {(missing.Length == 1 ? "it" : "them")}, or use --set {first}=VALUE.";
            throw new BadInputException($"{path}: there is no column for {string.Join(", ", missing)}. {hint}");
        }

        if (table.IgnoredColumns.Count > 0)
        {
            Terminal.Instance.Notice($"Left out the columns of {path} that set nothing in the model: {string.Join(", ", table.IgnoredColumns)}.");
        }

        return table;
    }

    private static ParameterTable PriorMedians(IModelSource source, Dictionary<string, Expr> values)
    {
        Dictionary<string, double[]> medians = source.Priors.Where(prior => !values.ContainsKey(prior.Name)).ToDictionary(prior => prior.Name, prior => (double[])[new Prior(prior.Prior).Quantile(0.5)]);
        if (medians.Count > 0)
        {
            Terminal.Instance.Notice($"With no --parameters, these take their prior's median: {string.Join(", ", medians.Select(median => $"{median.Key} = {median.Value[0]:G6}"))}.");
        }

        return new(medians, 1, []);
    }
}
