using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Analyses.Prediction;

namespace CD8Cluster.Reports.Html;

/// <summary>The donors' own values, and how far the data tell donors apart.</summary>
internal static class DonorSpreadSection
{
    private const int MaxDonors = 30;
    private const int MaxFigures = 24;

    public static void Write(Page page, IReadOnlyList<DonorSpread> spreads, Func<string, int> colourOf)
    {
        if (spreads.Count == 0)
        {
            return;
        }

        page.Paragraph(
            "Shrinkage says how much of the variation between donors the data leave unseen. "
                + "Near 0%, each donor's value is its own. Near 100%, it is only the population's, "
                + "and donors should not be ranked or correlated by it. donors.parquet holds every donor's interval."
        );
        page.Table(
            ["model", "quantity", "shrinkage", "lowest donor's median", "highest"],
            spreads.Select(Row),
            wordColumns: 2
        );
        page.Figures(spreads.Take(MaxFigures).Select(spread => Intervals(spread, colourOf(spread.Model))));
    }

    private static string[] Row(DonorSpread spread) =>
        [
            spread.Model,
            spread.Quantity,
            $"{100 * spread.Shrinkage:F0}%",
            NumberText.Number(spread.Donors.Min(own => own.Band.Median)),
            NumberText.Number(spread.Donors.Max(own => own.Band.Median)),
        ];

    private static Chart Intervals(DonorSpread spread, int colour)
    {
        DonorValue[] sorted = [.. spread.Donors.OrderBy(own => own.Band.Median)];
        DonorValue[] shown = [.. PosteriorSample.Spaced(sorted.Length, MaxDonors).Select(place => sorted[place])];
        double low = shown.Min(own => own.Band.Lower);
        double high = shown.Max(own => own.Band.Upper);
        double margin = 0.04 * (high - low);
        Scale across =
            spread.IsLogScale && low > 0
                ? new(spread.Quantity, low / 1.1, high * 1.1) { Log = true }
                : new(spread.Quantity, low - margin, high + margin);
        string label = shown.Length < sorted.Length ? $"{shown.Length} of {sorted.Length:N0} donors" : "donor";
        var down = new Scale(label, -0.6, shown.Length - 0.4) { Names = [.. shown.Select(own => own.Donor)] };
        return new Chart($"{spread.Model}: {spread.Quantity}, median and 95%", across, down)
        {
            Height = Math.Max(160, 90 + (15 * shown.Length)),
        }
            .Strokes(
                shown.Select((own, row) => (own.Band.Lower, (double)row, own.Band.Upper, (double)row)),
                Chart.Colour(colour)
            )
            .Points(shown.Select((own, row) => (own.Band.Median, (double)row)), Chart.Colour(colour), 3);
    }
}
