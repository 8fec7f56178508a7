using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>One [observe.NAME] table: a column of the data, the model's value for it, and the noise between them.</summary>
internal sealed class ObservedOutput
{
    private static readonly Dictionary<string, (NoiseKind Kind, string[] SpreadKeys)> Noises = new()
    {
        ["none"] = (NoiseKind.None, []),
        ["normal"] = (NoiseKind.Normal, ["variance", "sd"]),
        ["lognormal"] = (NoiseKind.LogNormal, ["variance", "sd"]),
        ["laplace"] = (NoiseKind.Laplace, ["scale"]),
        ["loglaplace"] = (NoiseKind.LogLaplace, ["scale"]),
        ["poisson"] = (NoiseKind.Poisson, []),
        ["binomial"] = (NoiseKind.Binomial, ["trials"]),
        ["negative_binomial"] = (NoiseKind.NegativeBinomial, ["size"]),
    };

    private readonly string? spreadKey;
    private readonly bool logScale;

    private ObservedOutput(string name, Section section)
    {
        (Name, Section) = (name, section.Allow("noise", "output", "unit", "log", "variance", "sd", "scale", "trials", "size"));
        string noise = section.Choice("noise", [.. Noises.Keys]);
        (Noise, string[] spreadKeys) = Noises[noise];
        string[] given = [.. Noises.Values.SelectMany(kind => kind.SpreadKeys).Distinct().Where(key => section[key] is not null)];
        if (given.Length != Math.Min(1, spreadKeys.Length) || given.Except(spreadKeys).Any())
        {
            throw section.Error(given.LastOrDefault() ?? "noise", $"noise = \"{noise}\" takes {(spreadKeys.Length == 0 ? "no spread" : $"one of: {string.Join(", ", spreadKeys)}")}; "
                + $"[observe.{name}] has {(given.Length == 0 ? "none. Add it, as a number or a parameter's name" : $"{string.Join(" and ", given)}. Change the noise or the key")}.");
        }

        spreadKey = given.FirstOrDefault();
        Unit = section["unit"] is null ? null : section.Choice("unit", ["percent", "model"]);
        logScale = Noise == NoiseKind.None ? section.Flag("log", false)
            : section["log"] is null ? Noise is NoiseKind.LogNormal or NoiseKind.LogLaplace
            : throw section.Error("log", "log is for noise = \"none\"; any other noise sets the scale itself. Remove it.");
    }

    public string Name { get; }

    public Section Section { get; }

    public NoiseKind Noise { get; }

    /// <summary>"percent", "model", or null where the study does not say.</summary>
    public string? Unit { get; }

    /// <summary>The keys that hold expressions, with their text.</summary>
    public IEnumerable<(string Key, string Text)> Formulas
    {
        get
        {
            yield return ("output", Section.Text("output") ?? Name);
            if (spreadKey is not null)
            {
                yield return (spreadKey, Section.Formula(spreadKey)!);
            }
        }
    }

    public static ObservedOutput[] ReadAll(Section observe) => observe.Keys.Any()
        ? [.. observe.Keys.Select(name => new ObservedOutput(name, observe.Table(name)))]
        : throw observe.At.Error("the study observes nothing. Add a table such as [observe.f8], named after a column of the data and an output of the models.");

    /// <summary><paramref name="values"/> are the <see cref="Formulas"/>, evaluated in one model.</summary>
    public Series ToSeries(Expr[] values, Observation[] points)
    {
        Expr spread = spreadKey is null ? 0 : spreadKey == "variance" ? Expr.Call(Op.Sqrt, values[1]) : values[1];
        if (spreadKey is not null && spread.IsConstant && !(spread.Value > 0 && Noise.Allows(0.5, spread.Value)))
        {
            throw Section.Wrong(spreadKey, Noise == NoiseKind.Binomial ? "a positive whole number" : "positive");
        }

        foreach (Observation point in points)
        {
            if (logScale && point.Value <= 0)
            {
                throw point.At.Error($"{Name} is {point.Value}, which has no logarithm. Replace it with a small value such as half the detection limit, or with NA, or use noise = \"normal\".");
            }

            if (Noise.IsCount() && (point.Value < 0 || !double.IsInteger(point.Value) || (Noise == NoiseKind.Binomial && spread.IsConstant && point.Value > spread.Value)))
            {
                throw point.At.Error($"{Name} is {point.Value}, but its noise needs a count: a whole number from 0{(Noise == NoiseKind.Binomial ? " to the number of trials" : "")}. Give counts, or choose another noise.");
            }
        }

        return new(Name, values[0], Noise, spread, points) { LogScale = logScale };
    }
}
