using System.Text.Json.Nodes;
using CD8Cluster.Analyses;
using static CD8Cluster.Reports.Html.SensitivitySection;

namespace CD8Cluster.Reports.Html;

/// <summary>What `cd8 validate` left in the folder.</summary>
internal static class ValidationSection
{
    public static void Write(Page page, JsonObject json)
    {
        page.Section("validation", "Validation");
        if ((string?)json["account"] is { } account)
        {
            page.Paragraph(account);
        }
        page.Add($"<h3>Does any model fit?</h3>");
        page.Paragraph(
            "How near each model comes to the observed data, and to data sets of its own making. "
                + "A small p-value says that the model could not have produced the data."
        );
        page.Table(
            ["model", "observed distance", "typical distance", "p-value", "fits"],
            Items(json["goodness_of_fit"])
                .Select(fit =>
                    (string[])
                        [
                            (string)fit["model"]!,
                            NumberText.Number(Number(fit["distance"])),
                            NumberText.Number(Number(fit["typical_distance"])),
                            NumberText.Probability(Number(fit["p_value"])),
                            (bool)fit["fits"]! ? "yes" : "no",
                        ]
                )
        );

        JsonNode[] confusion = [.. Items(json["confusion"])];
        if (confusion.Length > 1)
        {
            string[] names = [.. confusion.Select(row => (string)row["true_model"]!)];
            page.Add($"<h3>Can the models be told apart?</h3>");
            page.Paragraph(
                "Data sets were simulated from each model, in the design of the real one. "
                    + "The table counts which model was then found most probable."
            );
            page.Table(
                ["simulated from", .. names.Select(name => $"chose {name}"), "mean probability of the true model"],
                confusion.Select(row =>
                    (string[])
                        [
                            (string)row["true_model"]!,
                            .. names.Select(name => $"{Number(row["chosen"]![name]):0.#}"),
                            NumberText.Probability(Number(row["mean_probability"])),
                        ]
                )
            );
        }

        JsonNode[] coverage = [.. Items(json["coverage"])];
        string[] levels = [.. coverage.Select(entry => $"{Number(entry["level"]):0%} interval").Distinct()];
        page.Add($"<h3>Are the intervals honest?</h3>");
        page.Paragraph(
            "How often each credible interval held the value that the data were simulated from, "
                + "averaged over parameters."
        );
        page.Table(
            ["model", .. levels],
            coverage.GroupBy(entry => (string)entry["model"]!).Select(model => (string[])[model.Key, .. Shares(model)])
        );
        page.Details("Each parameter", () =>
            page.Table(
                ["model", "parameter", .. levels],
                coverage
                    .GroupBy(entry => ((string)entry["model"]!, (string)entry["parameter"]!))
                    .Select(same => (string[])[same.Key.Item1, same.Key.Item2, .. Shares(same)]),
                wordColumns: 2
            )
        );
    }

    private static IEnumerable<string> Shares(IEnumerable<JsonNode> entries) =>
        entries
            .GroupBy(entry => Number(entry["level"]))
            .Select(same => same.Average(entry => (double?)entry["coverage"]) is { } share ? $"{share:0%}" : "-");
}
