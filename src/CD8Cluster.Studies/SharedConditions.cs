using CD8Cluster.Inference;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Studies;

/// <summary>
/// Lets conditions that differ only in numbers share one built, and so one compiled, model. Each such number becomes a
/// parameter, whose value is a constant of the subject.
/// </summary>
internal sealed class SharedConditions
{
    // A few conditions are quick to compile one by one, and each then has the fastest code.
    private const int MinConditions = 4;

    // A zero takes terms out of a model, so it stays a zero unless that leaves more models than this.
    private const int MaxShapes = 8;

    private readonly IReadOnlyList<IReadOnlyDictionary<string, Expr>> settings;
    private readonly string[] varied;
    private readonly Dictionary<string, ParameterRange> ranges;
    private readonly bool keepsZeros = true;

    private SharedConditions(IReadOnlyList<IReadOnlyDictionary<string, Expr>> settings, bool isAllowed)
    {
        this.settings = settings;
        ILookup<string, double> numbers = settings
            .SelectMany(values => values.Where(value => IsNumber(value.Value)))
            .ToLookup(value => value.Key, value => value.Value.Value);
        bool shares = isAllowed && settings.Count >= MinConditions;
        varied = [.. numbers.Where(same => shares && same.Distinct().Skip(1).Any()).Select(same => same.Key)];
        ranges = varied.ToDictionary(NameOf, name => ParameterRange.Spanning([.. numbers[name]]));
        keepsZeros = Enumerable.Range(0, settings.Count).DistinctBy(ShapeOf).Count() <= MaxShapes;
    }

    /// <summary>Each condition's model.</summary>
    /// <param name="settings">For each condition, the values that it gives to names.</param>
    /// <param name="shared">What holds under all of them.</param>
    /// <param name="build">
    /// Builds a model from one condition's place, its values with parameters in place of the numbers that vary, and the
    /// shared bindings with the ranges of those parameters.
    /// </param>
    public static ConditionModel<T>[] Build<T>(
        IReadOnlyList<IReadOnlyDictionary<string, Expr>> settings,
        Bindings shared,
        Func<int, Dictionary<string, Expr>, Bindings, T> build
    )
        where T : class
    {
        var sharing = new SharedConditions(settings, isAllowed: true);
        try
        {
            return sharing.Build(shared, build);
        }
        catch (BadInputException) when (sharing.varied.Length > 0)
        {
            // The model may need one of the numbers to be fixed, as for the length of a family.
            return new SharedConditions(settings, isAllowed: false).Build(shared, build);
        }
    }

    private static string NameOf(string name) => $"#condition {name}";

    private static bool IsNumber(Expr value) => value.IsConstant && double.IsFinite(value.Value);

    private bool IsLifted(string name, Expr value) =>
        IsNumber(value) && varied.Contains(name) && !(keepsZeros && value.IsZero);

    private Dictionary<string, Expr> TemplateOf(int condition) =>
        settings[condition]
            .ToDictionary(
                value => value.Key,
                value => IsLifted(value.Key, value.Value) ? Expr.Parameter(NameOf(value.Key)) : value.Value
            );

    // Equal for conditions with the same template.
    private string ShapeOf(int condition) =>
        string.Join(
            '\n',
            TemplateOf(condition).Select(value => $"{value.Key}={value.Value}").Order(StringComparer.Ordinal)
        );

    private ConditionModel<T>[] Build<T>(Bindings shared, Func<int, Dictionary<string, Expr>, Bindings, T> build)
        where T : class
    {
        Bindings ranged = shared with { Ranges = shared.Ranges.Concat(ranges).ToDictionary() };
        string[] names = Array.ConvertAll(varied, NameOf);
        var built = new Dictionary<string, T>();
        return [.. settings.Select(ModelOf)];

        ConditionModel<T> ModelOf(IReadOnlyDictionary<string, Expr> values, int condition)
        {
            string shape = ShapeOf(condition);
            T model = built.GetValueOrDefault(shape)
                ?? (built[shape] = build(condition, TemplateOf(condition), ranged));
            double[] constants = Array.ConvertAll(varied, name =>
                values.GetValueOrDefault(name) is { IsConstant: true } number ? number.Value : 0
            );
            return new(model, names, constants);
        }
    }
}

/// <summary>A model that several conditions may share, and the constants that make it this one's.</summary>
internal sealed record ConditionModel<T>(T Model, string[] ConstantNames, double[] Constants)
{
    public Experiment Serving(string condition, IBuiltModel built, IReadOnlyList<Series> series) =>
        new(condition, built, series) { ConstantNames = ConstantNames, Subjects = [new(null, Constants)] };
}
