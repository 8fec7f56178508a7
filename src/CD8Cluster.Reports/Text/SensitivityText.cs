using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Sensitivity;

namespace CD8Cluster.Reports.Text;

internal static class SensitivityText
{
    private const int OutputsPerTable = 5;

    public static string Write(SensitivitySummary summary) =>
        string.Join('\n', summary.Models.SelectMany(model => Blocks(model.Name, model.Result)));

    private static IEnumerable<string> Blocks(string model, SobolResult result)
    {
        string components =
            result.Components.Count == 0
                ? ""
                : $"The {result.Components.Count} components carry "
                    + $"{result.Components.Sum(component => component.Share):0%} of their set's variance.\n";
        yield return $"{model}: main / total effects from {result.Effort.Draws:N0} design points, "
            + $"by overall total effect\n{components}";
        foreach (OutputEffects[] outputs in result.OutputsAndOverall.Chunk(OutputsPerTable))
        {
            IEnumerable<string[]> rows = result.Overall.Select(ranked => Row(ranked.Parameter, outputs));
            yield return TextTable.Render(["parameter", .. outputs.Select(output => output.Output)], rows);
        }
    }

    private static string[] Row(string parameter, OutputEffects[] outputs) =>
        [parameter, .. outputs.Select(output => Cell(output.Effects.First(effect => effect.Parameter == parameter)))];

    // Adding zero turns the negative zero that rounding can leave into a plain one.
    private static string Cell(Effect effect) =>
        double.IsNaN(effect.Total.Value)
            ? "-"
            : $"{Math.Round(effect.Main.Value, 3) + 0.0:F3} / {effect.Total.Value:F3}";
}
