using System.Globalization;

namespace CD8Cluster.Analyses;

/// <summary>Numbers as warnings, tables and the report show them.</summary>
internal static class NumberText
{
    /// <summary>Enough figures to read, with no exponent at everyday sizes, and a dash for what has no value.</summary>
    public static string Number(double value, int figures = 3) =>
        Math.Abs(value) switch
        {
            _ when !double.IsFinite(value) => "-",
            0 => "0",
            < 1e-4 or >= 1e9 => value.ToString($"0.{new string('#', figures - 1)}e+0", CultureInfo.InvariantCulture),
            _ when double.IsInteger(value) => value.ToString("N0", CultureInfo.InvariantCulture),
            var size => value.ToString(
                $"N{Math.Max(0, figures - 1 - (int)Math.Floor(Math.Log10(size)))}",
                CultureInfo.InvariantCulture
            ),
        };

    /// <summary>Rounding never makes a probability look certain or impossible.</summary>
    public static string Probability(double value) =>
        value switch
        {
            double.NaN => "-",
            > 0 and < 0.0005 => "<0.001",
            >= 0.9995 and < 1 => ">0.999",
            _ => value.ToString("F3", CultureInfo.InvariantCulture),
        };
}
