using CD8Cluster.Inference;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>
/// One [observe.NAME] table: a column of the data, the model's value for it, and the noise between them.
/// </summary>
internal sealed class ObservedOutput
{
    private static readonly string[] SpreadKeys = [.. NoiseModels.All.SelectMany(noise => noise.SpreadKeys).Distinct()];

    private readonly string? spreadKey;
    private readonly bool logScale;

    private ObservedOutput(string name, Section section)
    {
        Name = name;
        Noise = section.Choice("noise", NoiseModels.All, noise => noise.Name);
        string[] shapeKeys = Noise.ShapeKey is { } shapeKey ? [shapeKey] : [];
        Section = section.Allow([
            "noise",
            "output",
            "column",
            "unit",
            "log",
            "lower_limit",
            "upper_limit",
            .. shapeKeys,
            .. SpreadKeys,
        ]);
        foreach (string key in shapeKeys)
        {
            double? shape = section.Number(key, "a number from 1 to 1e6", value => value is >= 1 and <= 1e6);
            Noise = Noise.WithShape(shape ?? throw section.Missing(key, "4"));
        }
        spreadKey = FindSpreadKey();
        Wanted = new(name)
        {
            Unit = ValueUnit.Read(section),
            Columns = DataSettings.Names(section, "column"),
            LowerLimit = section.Number("lower_limit", "a number", _ => true),
            UpperLimit = section.Number("upper_limit", "a number", _ => true),
            IsCount = Noise.IsCount,
        };
        if (Noise.HasDensity && section.Has("log"))
        {
            throw section.Error(
                "log",
                "log is for noise = \"none\"; any other noise sets the scale itself. Remove it."
            );
        }

        logScale = Noise.HasDensity ? Noise.IsLogScale : section.Flag("log", false);
    }

    public string Name { get; }

    public Section Section { get; }

    public INoise Noise { get; }

    /// <summary>Where its data are, and in what unit.</summary>
    public WantedOutput Wanted { get; }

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

    public static ObservedOutput[] ReadAll(Section observe) =>
        observe.Keys.Any()
            ? [.. observe.Keys.Select(name => new ObservedOutput(name, observe.Table(name)))]
            : throw observe.At.Error(
                "the study observes nothing. Add a table such as [observe.f8], "
                    + "named after a column of the data and an output of the models."
            );

    /// <summary><paramref name="values"/> are the <see cref="Formulas"/>, evaluated in one model.</summary>
    public Series ToSeries(Expr[] values, Observation[] points)
    {
        Expr spread = spreadKey switch
        {
            null => 0,
            "variance" => Expr.Call(Op.Sqrt, values[1]),
            _ => values[1],
        };
        if (spreadKey is not null && spread.IsConstant && !(spread.Value > 0 && Noise.Allows(0.5, spread.Value)))
        {
            throw Section.Wrong(spreadKey, Noise.SpreadRule);
        }

        foreach (Observation point in points)
        {
            if (logScale && point.Value <= 0)
            {
                throw point.At.Error(
                    $"{Name} is {point.Value}, which has no logarithm. If it lies below a detection limit, state that "
                        + $"as lower_limit under [observe.{Name}]. Otherwise write NA, or use noise = \"normal\"."
                );
            }

            if (Noise.Objection(point.Value, spread.IsConstant ? spread.Value : null) is { } rule)
            {
                throw point.At.Error(
                    $"{Name} is {point.Value}, but its noise needs {rule}. Give counts, or choose another noise."
                );
            }
        }

        return new(Name, values[0], Noise, spread, points) { LogScale = logScale };
    }

    private string? FindSpreadKey()
    {
        string[] given = Array.FindAll(SpreadKeys, Section.Has);
        if (given.Length == Math.Min(1, Noise.SpreadKeys.Count) && given.All(Noise.SpreadKeys.Contains))
        {
            return given.FirstOrDefault();
        }

        string takes = Noise.SpreadKeys.Count == 0 ? "no spread" : $"one of: {string.Join(", ", Noise.SpreadKeys)}";
        string has =
            given.Length == 0
                ? "none. Add it, as a number or a parameter's name"
                : $"{string.Join(" and ", given)}. Change the noise or the key";
        throw Section.Error(
            given.LastOrDefault() ?? "noise",
            $"noise = \"{Noise.Name}\" takes {takes}; [observe.{Name}] has {has}."
        );
    }
}
