using System.Globalization;

namespace CD8Cluster.Models;

/// <summary>
/// A prior as written: a family, cut to [<see cref="Low"/>, <see cref="High"/>], and then perhaps turned into
/// <see cref="Numerator"/> / x.
/// </summary>
internal sealed record PriorSpec(IPriorFamily Family, IReadOnlyList<double> Arguments)
{
    public double Low { get; init; } = double.NegativeInfinity;

    public double High { get; init; } = double.PositiveInfinity;

    public double? Numerator { get; init; }

    public bool IsInteger => Family.IsInteger && Numerator is null;

    public bool IsTruncated => double.IsFinite(Low) || double.IsFinite(High);

    /// <summary>The support before any reciprocal is taken.</summary>
    public (double Low, double High) Support
    {
        get
        {
            (double low, double high) = Family.Support(Arguments);
            low = Math.Max(low, Low);
            high = Math.Min(high, High);
            return Family.IsInteger ? (Math.Ceiling(low), Math.Floor(high)) : (low, high);
        }
    }

    public ParameterRange Range =>
        (Numerator, Support) switch
        {
            (null, var (low, high)) => new(low, high, IsInteger),
            ({ } numerator, var (low, high)) when low >= 0 || high < 0 => new(numerator / high, numerator / low, false),
            _ => new(double.NegativeInfinity, double.PositiveInfinity, false),
        };

    /// <summary>What is wrong with the numbers, as a sentence; null if nothing is.</summary>
    public string? Problem
    {
        get
        {
            if (!Arguments.All(double.IsFinite) || double.IsNaN(Low) || double.IsNaN(High))
            {
                return "Its arguments must be finite numbers.";
            }

            if (Numerator is not (null or (> 0 and < double.PositiveInfinity)))
            {
                return "The number over a prior must be positive.";
            }

            if (Family.Objection(Arguments) is { } objection)
            {
                return objection;
            }

            (double low, double high) = Support;
            if (Family.IsInteger && Numerator is not null && low <= 0 && high >= 0)
            {
                return "It can be 0, which has no reciprocal; start the range at 1.";
            }

            bool isEmpty = Family.IsInteger ? low > high : low >= high;
            return isEmpty ? "The truncation leaves no values; widen it." : null;
        }
    }

    public bool Equals(PriorSpec? other) => ToString() == other?.ToString();

    public override int GetHashCode() => ToString().GetHashCode(StringComparison.Ordinal);

    /// <summary>The prior in the model language, which reads it back exactly.</summary>
    public override string ToString()
    {
        string text = $"{Family.Name}({string.Join(", ", Arguments.Select(Show))})";
        text = IsTruncated ? $"truncate({text}, {Show(Low)}, {Show(High)})" : text;
        return Numerator is { } numerator ? $"{Show(numerator)} / {text}" : text;
    }

    private static string Show(double value) =>
        value switch
        {
            double.PositiveInfinity => "inf",
            double.NegativeInfinity => "-inf",
            _ => value.ToString("R", CultureInfo.InvariantCulture),
        };
}
