using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Distances;
using CD8Cluster.Reports.Text;

namespace CD8Cluster.Reports.Html;

/// <summary>What a trained distance made of the data, and what adjusting the draws changed.</summary>
internal static class DistanceSections
{
    private const int MaxShownAtOnce = 30;

    public static void Write(Page page, RunSummary summary)
    {
        if (summary.SummaryWeights.Count > 0)
        {
            WriteWeights(page, summary.SummaryWeights);
        }

        if (summary.Answer.Unadjusted is { } raw)
        {
            WriteAdjustment(page, raw, summary.Answer);
        }
    }

    private static void WriteWeights(Page page, IReadOnlyList<SummaryWeight> weights)
    {
        page.Section("distance", "Weights in the distance");
        page.Paragraph(
            "The spread is how far the last simulations typically lay from the observed value. "
                + "The weight is the distance that one unit of that summary adds. Its say is the two multiplied: "
                + "the adaptive distance gives each the same, and the learned one gives little to "
                + "what tells it nothing. "
                + "Where the noise is on a log scale, so are the measurements here."
        );
        if (weights.Count > MaxShownAtOnce)
        {
            page.Details($"All {weights.Count:N0} summaries", WriteTable);
        }
        else
        {
            WriteTable();
        }

        void WriteTable() =>
            page.Table(
                ["summary", "observed", "spread", "weight", "say"],
                weights.Select(own =>
                    (string[])
                        [
                            own.Name,
                            NumberText.Number(own.Observed),
                            NumberText.Number(own.Spread),
                            NumberText.Number(own.Weight),
                            $"{own.Weight * own.Spread:F2}",
                        ]
                )
            );
    }

    private static void WriteAdjustment(Page page, Summary raw, Summary adjusted)
    {
        page.Section("adjustment", "What the adjustment changed");
        page.Paragraph(
            "No accepted simulation matches the data exactly, so each draw was moved to where it would have been if it "
                + "did. The rest of this report shows the moved draws. The larger the change, the "
                + "more the answer rests on "
                + "that regression; more draws make it smaller."
        );
        if (raw.Models.Count > 1)
        {
            page.Table(
                ["model", "probability as accepted", "adjusted"],
                raw.Models.Zip(adjusted.Models, (before, after) =>
                    (string[])
                        [
                            before.Name,
                            NumberText.Probability(before.Probability.Value),
                            NumberText.Probability(after.Probability.Value),
                        ]
                )
            );
        }

        page.Details("Each parameter's median and 95% interval", () =>
            page.Table(
                ["model", "parameter", "as accepted", "adjusted"],
                from model in raw.Models.Zip(adjusted.Models)
                where model.First.Accepted > 0
                from parameter in model.First.Parameters.Zip(model.Second.Parameters)
                select (string[])
                    [model.First.Name, parameter.First.Name, Range(parameter.First), Range(parameter.Second)],
                wordColumns: 2
            )
        );
    }

    private static string Range(ParameterSummary parameter)
    {
        string[] quantiles = [.. Words.Quantiles(parameter)];
        return $"{quantiles[1]} ({quantiles[0]} to {quantiles[2]})";
    }
}
