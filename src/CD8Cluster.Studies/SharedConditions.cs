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
    private readonly bool keepsZeros = true;

    /// <summary><paramref name="settings"/> holds, for each condition, the values that it gives to names.</summary>
    public SharedConditions(IReadOnlyList<IReadOnlyDictionary<string, Expr>> settings, bool isAllowed = true)
    {
        this.settings = settings;
        ILookup<string, double> numbers = settings
            .SelectMany(values => values.Where(value => IsNumber(value.Value)))
            .ToLookup(value => value.Key, value => value.Value.Value);
        bool shares = isAllowed && settings.Count >= MinConditions;
        varied = [.. numbers.Where(same => shares && same.Distinct().Skip(1).Any()).Select(same => same.Key)];
        Ranges = varied.ToDictionary(NameOf, name => ParameterRange.Spanning([.. numbers[name]]));
        keepsZeros = Enumerable.Range(0, settings.Count).DistinctBy(ShapeOf).Count() <= MaxShapes;
    }

    public IEnumerable<string> ConstantNames => varied.Select(NameOf);

    public IReadOnlyDictionary<string, ParameterRange> Ranges { get; }

    /// <summary>A condition's values, with parameters in place of the numbers that vary.</summary>
    public Dictionary<string, Expr> TemplateOf(int condition) =>
        settings[condition].ToDictionary(value => value.Key, value => IsLifted(value.Key, value.Value) ? Expr.Parameter(NameOf(value.Key)) : value.Value);

    /// <summary>Equal for conditions with the same template.</summary>
    public string ShapeOf(int condition) =>
        string.Join('\n', TemplateOf(condition).Select(value => $"{value.Key}={value.Value}").Order(StringComparer.Ordinal));

    public IEnumerable<double> ConstantsOf(int condition) =>
        varied.Select(name => settings[condition].GetValueOrDefault(name) is { IsConstant: true } number ? number.Value : 0);

    private static string NameOf(string name) => $"#condition {name}";

    private static bool IsNumber(Expr value) => value.IsConstant && double.IsFinite(value.Value);

    private bool IsLifted(string name, Expr value) => IsNumber(value) && varied.Contains(name) && !(keepsZeros && value.IsZero);
}
