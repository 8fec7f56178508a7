using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;

namespace CD8Cluster.Inference.Prediction;

/// <summary>A number that each draw has, such as log(peak(T8_B)), as the user wrote it.</summary>
internal sealed record Quantity(string Name, string Text, SourceLocation At);

internal enum ReadingKind
{
    AtTime,
    Peak,
    PeakTime,
}

/// <summary>One number taken from a time course.</summary>
internal sealed record Reading(Expr Value, ReadingKind Kind, double Time);

/// <summary>
/// Quantities, read against one model. They are expressions of its parameters and of readings from its time
/// courses: x(30), at(x + y, 30), peak(x) and peak_time(x).
/// </summary>
internal sealed class Readout
{
    private readonly Problem problem;
    private readonly IBuiltModel model;
    private readonly List<Reading> readings = [];

    public Readout(Problem problem, IBuiltModel model, IEnumerable<Quantity> quantities)
    {
        (this.problem, this.model) = (problem, model);
        Expr[] values = [.. quantities.Select(quantity => Formula.Evaluate(TakeReadings(ExpressionParser.Parse(quantity.Text, quantity.At), 0), name => FindFixed(name, quantity.At), Names))];
        (Count, Tape) = (values.Length, new(values, [.. problem.ParameterNames, .. readings.Select((_, index) => SlotName(index))]));

        IEnumerable<Expr> equations = readings.Count == 0 ? [] : model.Equations.States.SelectMany(state => (Expr[])[state.Initial, state.Rate, state.Exists])
            .Concat(model.Equations.Rests.SelectMany(rest => rest.Rates.Concat(rest.Restart)));
        var seen = new HashSet<Expr>();
        var walk = new Rewriter(node => seen.Add(node) ? null : node);
        foreach (Expr root in values.Concat(readings.Select(reading => reading.Value)).Concat(equations))
        {
            walk.Apply(root);
        }

        UsedParameters = [.. problem.ParameterNames.Index().Where(name => seen.Contains(Expr.Parameter(name.Item))).Select(name => name.Index)];
    }

    public int Count { get; }

    public int ParameterCount => problem.Parameters.Count;

    public IReadOnlyList<Reading> Readings => readings;

    /// <summary>Its inputs are the parameters, then the readings.</summary>
    public Tape Tape { get; }

    /// <summary>The places of the parameters that can change a quantity.</summary>
    public int[] UsedParameters { get; }

    public IReadOnlyList<string> ParameterNames => problem.ParameterNames;

    public OdeModel Equations => model.Equations;

    private IEnumerable<string> Names => model.Names.Concat(problem.ParameterNames);

    public static bool ChangesWithTime(Expr value) => value.DependsOn(Dependence.Moving | Dependence.Phase);

    /// <summary>An output, any other name of the model, a free parameter, or something observed under the first condition.</summary>
    public static Expr? Find(Problem problem, IBuiltModel model, string name) =>
        problem.ParameterNames.Contains(name) && model.Equations.States.All(state => state.Name != name) ? Expr.Parameter(name)
        : model.Equations.Outputs.FirstOrDefault(output => output.Name == name)?.Value ?? model.Find(name)
            ?? problem.Experiments.Take(1).SelectMany(experiment => experiment.Series).FirstOrDefault(series => series.Name == name)?.Value;

    private static string SlotName(int reading) => $"#{reading}";

    // A prior on a species is on its starting value, which is what the bare name means here.
    private Expr? FindFixed(string name, SourceLocation at) =>
        name.StartsWith('#') || problem.ParameterNames.Contains(name) ? Expr.Parameter(name)
        : Find(problem, model, name) is var value && (value is null || !ChangesWithTime(value)) ? value
        : throw at.Error($"'{name}' changes with time, so say when: at({name}, 0) is its starting value, and peak({name}) its largest.");

    private Syntax TakeReadings(Syntax syntax, int depth)
    {
        if (syntax is not CallSyntax call)
        {
            return syntax;
        }

        switch (call.Name)
        {
            case var _ when depth > ModelLimits.ExpressionDepth:
                throw Builtins.TooDeep(call.At);
            case "peak" or "peak_time":
                Builtins.RequireArguments(call, 1);
                return Take(call.Args[0], call.Name == "peak" ? ReadingKind.Peak : ReadingKind.PeakTime, 0);
            case "at":
                Builtins.RequireArguments(call, 2);
                return Take(call.Args[0], ReadingKind.AtTime, Time(call.Args[1]));
            case var name when (char.IsLetter(name[0]) || name[0] == '_') && !Builtins.FunctionNames.Contains(name):
                if (Find(problem, model, name) is null)
                {
                    throw call.At.Error($"'{name}' is neither a function nor a name in the model.{Suggestions.For(name, Names.Concat(Builtins.FunctionNames).Concat(["at", "peak", "peak_time"]))}");
                }

                Builtins.RequireArguments(call, 1);
                return Take(new NameSyntax(call.At, name), ReadingKind.AtTime, Time(call.Args[0]));
            default:
                return call with { Args = [.. call.Args.Select(arg => TakeReadings(arg, depth + 1))] };
        }
    }

    private NameSyntax Take(Syntax of, ReadingKind kind, double time)
    {
        var reading = new Reading(Evaluate(of), kind, time);
        if (!readings.Contains(reading))
        {
            readings.Add(reading);
        }

        return new(of.At, SlotName(readings.IndexOf(reading)));
    }

    private double Time(Syntax syntax) => Evaluate(syntax) is { IsConstant: true, Value: >= 0 and < double.PositiveInfinity } time
        ? time.Value
        : throw syntax.At.Error("a time must be a fixed number, 0 or more, as in x(30).");

    private Expr Evaluate(Syntax syntax) => Formula.Evaluate(syntax, name => Find(problem, model, name), Names);
}
