using CD8Cluster.Analyses.Checks;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Analyses.Summaries;

/// <summary>
/// Every model's Sobol indices, their warnings, and their Parquet files, on whose columns scripts rely.
/// </summary>
internal sealed class SensitivitySummary(
    IReadOnlyList<(string Name, SobolResult Result)> models,
    IReadOnlyList<string>? studyWarnings = null
)
{
    public const string FileName = "sensitivity.json";

    private const double WideInterval = 0.3;

    private const string LeftOut =
        "Leaving them out makes the inputs dependent, and Sobol indices assume that they are not: "
        + "the larger that share, the more the indices mislead.";

    public IReadOnlyList<(string Name, SobolResult Result)> Models => models;

    /// <summary>Each model's effects on each output, and then its overall ones.</summary>
    public IReadOnlyList<SensitivityRow> Rows { get; } =
    [
        .. from model in models
        from output in model.Result.OutputsAndOverall
        from effect in output.Effects
        select new SensitivityRow(model.Name, output.Output, effect),
    ];

    public IEnumerable<string> Warnings =>
        models
            .SelectMany(model => About(model.Result).Select(warning => $"{model.Name}: {warning}"))
            .Concat(studyWarnings ?? [])
            .Distinct();

    public async Task WriteParquetAsync(WritableRunFolder folder)
    {
        string indicesPath = folder["sensitivity.parquet"];
        string effectsPath = folder["main-effects.parquet"];
        IReadOnlyList<SensitivityRow> rows = Rows;
        await ParquetFiles.WriteAsync(
            indicesPath,
            (Column[])
                [
                    .. Keys(rows),
                    Column.Numbers("main", rows, row => row.Effect.Main.Value),
                    Column.Numbers("main_lower", rows, row => row.Effect.Main.Lower),
                    Column.Numbers("main_upper", rows, row => row.Effect.Main.Upper),
                    Column.Numbers("total", rows, row => row.Effect.Total.Value),
                    Column.Numbers("total_lower", rows, row => row.Effect.Total.Lower),
                    Column.Numbers("total_upper", rows, row => row.Effect.Total.Upper),
                ]
        );
        (SensitivityRow Row, CurvePoint Point)[] points =
        [
            .. rows.SelectMany(row => row.Effect.Curve.Select(point => (row, point))),
        ];
        await ParquetFiles.WriteAsync(
            effectsPath,
            (Column[])
                [
                    .. Keys([.. points.Select(entry => entry.Row)]),
                    Column.Numbers("value", points, entry => entry.Point.Value),
                    Column.Numbers("value_from", points, entry => entry.Point.From),
                    Column.Numbers("value_to", points, entry => entry.Point.To),
                    Column.Numbers("mean", points, entry => entry.Point.Mean),
                ]
        );

        folder.Record([indicesPath, effectsPath]);

        static Column[] Keys(IReadOnlyList<SensitivityRow> rows) =>
            [
                Column.Of("model", rows, row => row.Model),
                Column.Of("output", rows, row => row.Output),
                Column.Of("parameter", rows, row => row.Effect.Parameter),
            ];
    }

    private static string Percent(long part, long whole) => $"{NumberText.Number(100.0 * part / whole, 2)}%";

    private static IEnumerable<string> About(SobolResult result)
    {
        long solved = result.Effort.Draws - result.Effort.Failed;
        if (solved < result.Effort.Draws)
        {
            yield return $"{result.Effort.Failed:N0} of {result.Effort.Draws:N0} design points had a failed solve "
                + $"({Percent(result.Effort.Failed, result.Effort.Draws)}). {LeftOut} "
                + FailedSolvesCheck.Remedies(result.Effort);
        }

        if (result.Settings.Set.Count > 0 && result.Components.Count == 0)
        {
            yield return "the quantities under [sensitivity.components] are constant or have no value, "
                + "so they have no principal components. Choose others.";
        }

        foreach (
            IGrouping<long, string> same in result
                .Outputs.Where(output => output.Points < solved)
                .GroupBy(output => output.Points, output => output.Output)
        )
        {
            yield return $"at {solved - same.Key:N0} of {solved:N0} design points "
                + $"({Percent(solved - same.Key, solved)}) there is no finite value for "
                + $"{string.Join(", ", same)}, as with the log of zero. "
                + $"{LeftOut} A floor such as max(x, 1e-12) keeps them.";
        }

        foreach (OutputEffects output in result.Outputs.Where(output => output.Points > 0))
        {
            if (output.Effects.Any(effect => double.IsNaN(effect.Total.Value)))
            {
                yield return $"{output.Output} does not vary over the prior, so it has no indices. "
                    + "Choose another output or time.";
            }
            else if (
                output.Effects.Max(effect =>
                    Math.Max(effect.Main.Upper - effect.Main.Lower, effect.Total.Upper - effect.Total.Lower)
                )
                is > WideInterval
                    and var width
            )
            {
                yield return $"an interval for {output.Output} is {width:F2} wide, so its indices are rough. "
                    + "Raise sensitivity.samples or, if it spans orders of magnitude, take its log.";
            }
        }
    }
}

internal sealed record SensitivityRow(string Model, string Output, Effect Effect);
