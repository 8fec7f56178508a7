using System.Globalization;

namespace CD8Cluster.Models;

internal enum PriorFamily
{
    Uniform,
    LogUniform,
    Integer,
    Normal,
    LogNormal,
    Laplace,
    LogLaplace,
    Gamma,
    InverseGamma,
    Beta,
}

/// <summary>
/// A prior as written: a two-argument family, cut to [<see cref="Low"/>, <see cref="High"/>], and then perhaps
/// turned into <see cref="Numerator"/> / x.
/// </summary>
internal sealed record PriorSpec(PriorFamily Family, double First, double Second)
{
    public static readonly IReadOnlyDictionary<string, PriorFamily> Families = new Dictionary<string, PriorFamily>
    {
        ["uniform"] = PriorFamily.Uniform,
        ["loguniform"] = PriorFamily.LogUniform,
        ["integer"] = PriorFamily.Integer,
        ["normal"] = PriorFamily.Normal,
        ["lognormal"] = PriorFamily.LogNormal,
        ["laplace"] = PriorFamily.Laplace,
        ["loglaplace"] = PriorFamily.LogLaplace,
        ["gamma"] = PriorFamily.Gamma,
        ["inverse_gamma"] = PriorFamily.InverseGamma,
        ["beta"] = PriorFamily.Beta,
    };

    public double Low { get; init; } = double.NegativeInfinity;

    public double High { get; init; } = double.PositiveInfinity;

    public double? Numerator { get; init; }

    public bool IsInteger => Family == PriorFamily.Integer && Numerator is null;

    public bool IsTruncated => double.IsFinite(Low) || double.IsFinite(High);

    /// <summary>The support before any reciprocal is taken.</summary>
    public (double Low, double High) Support => Family switch
    {
        PriorFamily.Integer => (Math.Max(First, Math.Ceiling(Low)), Math.Min(Second, Math.Floor(High))),
        PriorFamily.Uniform or PriorFamily.LogUniform => (Math.Max(First, Low), Math.Min(Second, High)),
        PriorFamily.Normal or PriorFamily.Laplace => (Low, High),
        PriorFamily.Beta => (Math.Max(0, Low), Math.Min(1, High)),
        _ => (Math.Max(0, Low), High),
    };

    public ParameterRange Range => (Numerator, Support) switch
    {
        (null, var (low, high)) => new(low, high, IsInteger),
        ({ } numerator, var (low, high)) when low >= 0 || high < 0 => new(numerator / high, numerator / low, false),
        _ => new(double.NegativeInfinity, double.PositiveInfinity, false),
    };

    /// <summary>What is wrong with the numbers, as a sentence; null if nothing is.</summary>
    public string? Problem => Family switch
    {
        _ when !double.IsFinite(First) || !double.IsFinite(Second) || double.IsNaN(Low) || double.IsNaN(High) => "Its arguments must be finite numbers.",
        _ when Numerator is { } numerator && !(numerator > 0 && double.IsFinite(numerator)) => "The number over a prior must be positive.",
        PriorFamily.Uniform or PriorFamily.LogUniform when First >= Second => "The lower bound must be below the upper; to fix a value, give the number alone.",
        PriorFamily.Uniform when !double.IsFinite(Second - First) => "The bounds are too far apart.",
        PriorFamily.LogUniform when First <= 0 => "The bounds must be positive; they are not logarithms.",
        PriorFamily.Integer when !double.IsInteger(First) || !double.IsInteger(Second) || Math.Max(-First, Second) > 1e15 => "The bounds must be whole numbers within 1e15 of zero.",
        PriorFamily.Integer when First > Second => "The lower bound must not be above the upper.",
        PriorFamily.Integer when Numerator is not null && Support is ( <= 0, >= 0) => "It can be 0, which has no reciprocal; start the range at 1.",
        PriorFamily.Normal or PriorFamily.LogNormal or PriorFamily.Laplace or PriorFamily.LogLaplace when Second <= 0 => "The second argument, the spread, must be positive.",
        PriorFamily.Gamma or PriorFamily.InverseGamma or PriorFamily.Beta when First <= 0 || Second <= 0 => "Both arguments must be positive.",
        _ when Support.Low > Support.High || (Support.Low == Support.High && Family != PriorFamily.Integer) => "The truncation leaves no values; widen it.",
        _ => null,
    };

    /// <summary>The prior in the model language, which reads it back exactly.</summary>
    public override string ToString()
    {
        string text = $"{Families.First(family => family.Value == Family).Key}({Show(First)}, {Show(Second)})";
        text = IsTruncated ? $"truncate({text}, {Show(Low)}, {Show(High)})" : text;
        return Numerator is { } numerator ? $"{Show(numerator)} / {text}" : text;
    }

    private static string Show(double value) =>
        double.IsInfinity(value) ? value > 0 ? "inf" : "-inf" : value.ToString("R", CultureInfo.InvariantCulture);
}
