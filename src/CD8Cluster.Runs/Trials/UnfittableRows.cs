using System.Diagnostics;
using CD8Cluster.Analyses;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Samplers;

namespace CD8Cluster.Runs.Trials;

/// <summary>Says which rows of the data a model can never give, since then no draw can fit.</summary>
internal static class UnfittableRows
{
    private const int MinDraws = 2048;
    private const int MaxRowsNamed = 8;

    private static readonly TimeSpan MaxTime = TimeSpan.FromSeconds(2);

    /// <summary>Null if there are none. It looks as long as the sampler would, within a few seconds.</summary>
    public static string? Describe(string model, CompiledProblem problem, SamplerSettings sampler)
    {
        var search = new ImpossibleData(problem, sampler.Method.UsesLikelihood);
        var clock = Stopwatch.StartNew();
        do
        {
            search.TryMore();
        } while (
            search.Found.Any()
            && (search.Draws < MinDraws || (search.Draws * sampler.MinAcceptance < 3 && clock.Elapsed < MaxTime))
        );

        ImpossibleDatum[] found = [.. search.Found.OrderBy(datum => datum.Point.At.Line)];
        if (found.Length == 0)
        {
            return null;
        }

        (Series series, Observation point, ModelValue value) = found[0];
        int[] lines =
        [
            .. found
                .Select(datum => datum.Point.At)
                .Where(at => at.File == point.At.File)
                .Select(at => at.Line)
                .Distinct(),
        ];
        string more = lines.Length > MaxRowsNamed ? $" and {lines.Length - MaxRowsNamed:N0} more" : "";
        string rows = $"{(lines.Length == 1 ? "line" : "lines")} {string.Join(", ", lines.Take(MaxRowsNamed))}{more}";
        double centre = series.LogScale && value.Centre is not double.NaN ? Math.Exp(value.Centre) : value.Centre;
        string given = double.IsNaN(centre) ? "no value, or a negative one," : NumberText.Number(centre);
        string spread =
            value.Spread <= 0 && series.Noise.HasDensity ? $" with a spread of {NumberText.Number(value.Spread)}" : "";
        return $"{point.At}: no trial draw of the model '{model}' can fit {rows}. At time {point.Time:G6}, "
            + $"{series.Name} is {point.Value:G6}, but the model gives {given}{spread}, "
            + $"which the {series.Noise.Name} noise does not allow. Remove those rows, "
            + "add a baseline to the output, or use a noise whose spread stays above 0.";
    }
}
