using System.Text.Json.Nodes;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.RunFolders;
using static CD8Cluster.Studies.RunFolders.JsonFiles;

namespace CD8Cluster.Reports.Analyses;

/// <summary>Every model's Sobol indices as text, JSON and Parquet. Scripts and the report rely on the keys and columns.</summary>
internal sealed class SensitivitySummary(IReadOnlyList<(string Name, SobolResult Result)> models)
{
    public const string FileName = "sensitivity.json";

    private const double WideInterval = 0.3;

    private readonly Row[] rows = [.. models.SelectMany(model => model.Result.Outputs.SelectMany(output => output.Effects.Select(effect => new Row(model.Name, output.Output, effect)))
        .Concat(model.Result.Overall.Select(effect => new Row(model.Name, SensitivitySettings.Overall, effect))))];

    public IEnumerable<string> Warnings => models.SelectMany(model => About(model.Result).Select(warning => $"{model.Name}: {warning}"));

    public string ToText() => string.Join('\n', models.SelectMany(model => (string[])
    [
        $"{model.Name}: main / total effects from {model.Result.Effort.Draws:N0} design points, by overall total effect"
            + (model.Result.Components.Count > 0 ? $"\nThe {model.Result.Components.Count} components carry {model.Result.Components.Sum(component => component.Share):0%} of their set's variance.\n" : "\n"),
        .. model.Result.Outputs.Append(new(SensitivitySettings.Overall, 0, model.Result.Overall)).Chunk(5).Select(outputs => TextTable.Render(
            ["parameter", .. outputs.Select(output => output.Output)],
            model.Result.Overall.Select(ranked => (string[])[ranked.Parameter, .. outputs.Select(output => Cell(output.Effects.First(effect => effect.Parameter == ranked.Parameter)))]))),
    ]));

    public JsonObject ToJson() => new()
    {
        ["indices"] = List(rows, row => new JsonObject
        {
            ["model"] = row.Model,
            ["output"] = row.Output,
            ["parameter"] = row.Effect.Parameter,
            ["main"] = Number(row.Effect.Main.Value),
            ["main_interval"] = new JsonArray(Number(row.Effect.Main.Lower), Number(row.Effect.Main.Upper)),
            ["total"] = Number(row.Effect.Total.Value),
            ["total_interval"] = new JsonArray(Number(row.Effect.Total.Lower), Number(row.Effect.Total.Upper)),
        }),
        ["models"] = List(models, model => new JsonObject
        {
            ["name"] = model.Name,
            ["samples"] = model.Result.Effort.Draws,
            ["failed"] = model.Result.Effort.Failures.Sum(),
            ["until"] = model.Result.Settings.Until,
            ["ranking"] = List(model.Result.Overall, effect => effect.Parameter),
            ["outputs"] = List(model.Result.Outputs.Zip(model.Result.Settings.Outputs), output =>
                new JsonObject { ["name"] = output.First.Output, ["expression"] = output.Second.Text, ["samples"] = output.First.Points }),
            ["components"] = List(model.Result.Components.Index(), component => new JsonObject
            {
                ["name"] = SensitivitySettings.ComponentName(component.Index),
                ["variance_share"] = component.Item.Share,
                ["loadings"] = List(model.Result.Settings.Set.Zip(component.Item.Loadings), member => new JsonObject { ["of"] = member.First.Name, ["loading"] = member.Second }),
            }),
        }),
        ["curves"] = List(rows.Where(row => row.Effect.Curve.Count > 0), row => new JsonObject
        {
            ["model"] = row.Model,
            ["output"] = row.Output,
            ["parameter"] = row.Effect.Parameter,
            ["values"] = List(row.Effect.Curve, point => Number(point.Value)),
            ["means"] = List(row.Effect.Curve, point => Number(point.Mean)),
        }),
        ["warnings"] = List(Warnings, warning => warning),
    };

    public async Task WriteAsync(RunFolder folder)
    {
        await ParquetFiles.WriteAsync(folder["sensitivity.parquet"], (Column[])
        [
            .. Keys(rows),
            Column.Numbers("main", rows, row => row.Effect.Main.Value),
            Column.Numbers("main_lower", rows, row => row.Effect.Main.Lower),
            Column.Numbers("main_upper", rows, row => row.Effect.Main.Upper),
            Column.Numbers("total", rows, row => row.Effect.Total.Value),
            Column.Numbers("total_lower", rows, row => row.Effect.Total.Lower),
            Column.Numbers("total_upper", rows, row => row.Effect.Total.Upper),
        ]);
        (Row Row, CurvePoint Point)[] points = [.. rows.SelectMany(row => row.Effect.Curve.Select(point => (row, point)))];
        await ParquetFiles.WriteAsync(folder["main-effects.parquet"], (Column[])
        [
            .. Keys([.. points.Select(entry => entry.Row)]),
            Column.Numbers("value", points, entry => entry.Point.Value),
            Column.Numbers("value_from", points, entry => entry.Point.From),
            Column.Numbers("value_to", points, entry => entry.Point.To),
            Column.Numbers("mean", points, entry => entry.Point.Mean),
        ]);
        DurableFile.Write(folder[FileName], JsonFiles.ToText(ToJson()));

        static Column[] Keys(Row[] rows) => [Column.Of("model", rows, row => row.Model), Column.Of("output", rows, row => row.Output), Column.Of("parameter", rows, row => row.Effect.Parameter)];
    }

    // Adding zero turns the negative zero that rounding can leave into a plain one.
    private static string Cell(Effect effect) => double.IsNaN(effect.Total.Value) ? "-" : $"{Math.Round(effect.Main.Value, 3) + 0.0:F3} / {effect.Total.Value:F3}";

    private static IEnumerable<string> About(SobolResult result)
    {
        long solved = result.Effort.Draws - result.Effort.Failures.Sum();
        if (solved < result.Effort.Draws)
        {
            yield return $"{result.Effort.Failures.Sum():N0} of {result.Effort.Draws:N0} design points had a failed solve and are left out, which biases the indices if they are many. " + string.Join(
                " ", Enum.GetValues<SolveStatus>().Where(status => result.Effort.Failures[(int)status] > 0).Select(status => $"{result.Effort.Failures[(int)status]:N0} {status.Key()}: {status.Remedy()}."));
        }

        if (result.Settings.Set.Count > 0 && result.Components.Count == 0)
        {
            yield return "the quantities under [sensitivity.components] are constant or have no value, so they have no principal components. Choose others.";
        }

        foreach (IGrouping<long, string> same in result.Outputs.Where(output => output.Points < solved).GroupBy(output => output.Points, output => output.Output))
        {
            yield return $"at {solved - same.Key:N0} of {solved:N0} design points there is no finite value for {string.Join(", ", same)}, as with the log of zero. "
                + "Those points are left out, which biases the indices if they are many; a floor such as max(x, 1e-12) keeps them.";
        }

        foreach (OutputEffects output in result.Outputs.Where(output => output.Points > 0))
        {
            if (output.Effects.Any(effect => double.IsNaN(effect.Total.Value)))
            {
                yield return $"{output.Output} does not vary over the prior, so it has no indices. Choose another output or time.";
            }
            else if (output.Effects.Max(effect => Math.Max(effect.Main.Upper - effect.Main.Lower, effect.Total.Upper - effect.Total.Lower)) is > WideInterval and var width)
            {
                yield return $"an interval for {output.Output} is {width:F2} wide, so its indices are rough. Raise sensitivity.samples or, if it spans orders of magnitude, take its log.";
            }
        }
    }

    private sealed record Row(string Model, string Output, Effect Effect);
}
