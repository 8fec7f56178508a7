using CD8Cluster.Inference.Donors;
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
/// trajectories: x(30), at(x + y, 30), peak(x) and peak_time(x).
/// </summary>
internal sealed class Readout
{
    private readonly Problem problem;
    private readonly IBuiltModel model;
    private readonly List<Reading> readings = [];
    private readonly Subject subject;
    private readonly SubjectInputs completer;
    private readonly double[] medianScores;

    public Readout(Problem problem, IBuiltModel model, IEnumerable<Quantity> quantities)
    {
        this.problem = problem;
        this.model = model;
        Expr[] values = [.. quantities.Select(Read)];
        Experiment? first = problem.Experiments.Count > 0 ? problem.Experiments[0] : null;
        InputNames = problem.InputNames(first);
        subject = first?.Subjects[0] ?? new(null, []);
        completer = new(problem);
        medianScores = new double[problem.Donors.Quantities.Count];
        IEnumerable<string> inputs = InputNames.Concat(readings.Select((_, index) => SlotName(index)));
        Count = values.Length;
        Interpreter = new(values, [.. inputs.Select(Expr.Parameter)]);
        UsedParameters = ParametersBehind(values);
        IsOfDonor = Expr.Sum(values)
            .Nodes()
            .Any(node => node.Op == Op.Parameter && !problem.ParameterNames.Contains(node.Name));
    }

    public int Count { get; }

    /// <summary>Whether it takes more than the population's parameters.</summary>
    public bool IsOfDonor { get; }

    public int ParameterCount => problem.Parameters.Count;

    public IReadOnlyList<Reading> Readings => readings;

    /// <summary>Its inputs are those of a solve, then the readings.</summary>
    public Interpreter Interpreter { get; }

    /// <summary>The places of the parameters that can change a quantity.</summary>
    public int[] UsedParameters { get; }

    public IReadOnlyList<string> InputNames { get; }

    /// <summary>What the user must know of whose solve is read; null where all donors are alike.</summary>
    public string? AboutDonor =>
        problem.Donors.Members.Count == 0
            ? null
            : "donors differ, and this is for a typical one: the population's median"
                + (
                    subject is { Donor: { } donor, Constants.Length: > 0 }
                        ? $", with the covariates and doses of '{problem.Donors.Members[donor].Name}'."
                        : "."
                );

    public OdeModel Equations => model.Equations;

    private IEnumerable<string> Names => model.Names.Concat(problem.ParameterNames);

    public static bool ChangesWithTime(Expr value) => value.DependsOn(Dependence.Moving | Dependence.Phase);

    /// <summary>
    /// An output, any other name of the model, a free parameter, or something observed under the first condition.
    /// </summary>
    public static Expr? Find(Problem problem, IBuiltModel model, string name)
    {
        if (problem.ParameterNames.Contains(name) && model.Equations.States.All(state => state.Name != name))
        {
            return Expr.Parameter(name);
        }

        IEnumerable<Series> observed = problem.Experiments.Take(1).SelectMany(experiment => experiment.Series);
        return model.FindOutputOrName(name) ?? observed.FirstOrDefault(series => series.Name == name)?.Value;
    }

    /// <summary>Quantities that were checked when the job was made.</summary>
    public static Readout Of(StudyModel model, IEnumerable<string> texts) =>
        new(model.Problem, model.Baseline, texts.Select(text => new Quantity("", text, new("a job"))));

    /// <summary>What the solve for one draw is given: that of the first condition's median donor.</summary>
    public void Complete(ReadOnlySpan<double> parameters, Span<double> inputs) =>
        completer.AtScores(parameters, subject, medianScores, inputs);

    private static string SlotName(int reading) => $"#{reading}";

    // A prior on a species is on its starting value, which is what the bare name means here.
    private Expr? FindFixed(string name, SourceLocation at)
    {
        if (name.StartsWith('#') || problem.ParameterNames.Contains(name))
        {
            return Expr.Parameter(name);
        }

        Expr? value = Find(problem, model, name);
        return value is null || !ChangesWithTime(value)
            ? value
            : throw at.Error(
                $"'{name}' changes with time, so say when: at({name}, 0) is its starting value, "
                    + $"and peak({name}) its largest."
            );
    }

    private Expr Read(Quantity quantity)
    {
        Syntax syntax = TakeReadings(ExpressionParser.Parse(quantity.Text, quantity.At), 0);
        return Formula.Evaluate(syntax, name => FindFixed(name, quantity.At), Names);
    }

    private int[] ParametersBehind(Expr[] values)
    {
        List<Expr> roots = [.. values, .. readings.Select(reading => reading.Value)];
        if (readings.Count > 0)
        {
            roots.AddRange(Equations.States.SelectMany(state => (Expr[])[state.Initial, state.Rate, state.Exists]));
            roots.AddRange(Equations.Rests.SelectMany(rest => rest.Rates.Concat(rest.Restart)));
            roots.AddRange(Equations.AllEvents.SelectMany(each => each.Expressions));
            roots.AddRange(Equations.Arguments.Select(argument => argument.Value));
        }

        roots.AddRange(problem.Donors.Quantities.SelectMany(quantity => quantity.Arguments));
        HashSet<Expr> nodes = [.. Expr.Sum(roots).Nodes()];
        return
        [
            .. problem
                .ParameterNames.Index()
                .Where(name => nodes.Contains(Expr.Parameter(name.Item)))
                .Select(name => name.Index),
        ];
    }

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
                    string[] known = [.. Names, .. Builtins.FunctionNames, "at", "peak", "peak_time"];
                    throw call.At.Error(
                        $"'{name}' is neither a function nor a name in the model.{Suggestions.For(name, known)}"
                    );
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

    private double Time(Syntax syntax) =>
        Evaluate(syntax) is { IsConstant: true, Value: >= 0 and < double.PositiveInfinity } time
            ? time.Value
            : throw syntax.At.Error("a time must be a fixed number, 0 or more, as in x(30).");

    private Expr Evaluate(Syntax syntax) => Formula.Evaluate(syntax, name => Find(problem, model, name), Names);
}
