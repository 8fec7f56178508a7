using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Models;
using CD8Cluster.Reports.Text;

namespace CD8Cluster.Reports.Html;

/// <summary>One model's posterior in figures and a table.</summary>
internal sealed class PosteriorSections(PosteriorDescription posterior, int colour)
{
    private const int Shown = 6;
    private const int MaxHistograms = 48;
    private const int PointsInScatter = 400;

    public string Name => posterior.Model.Name;

    public IReadOnlyList<(int Index, double Bits)> Learnt => posterior.Learnt;

    private IReadOnlyList<NamedPrior> Parameters => posterior.Model.Problem.Parameters;

    public void WriteMarginals(Page page)
    {
        page.Add($"<h3>{Name}</h3>");
        Chart[] histograms = Concurrently.Map([.. Learnt.Take(MaxHistograms)], Draw);
        page.Figures(histograms.Take(Shown));
        if (Learnt.Count > Shown)
        {
            string which = Learnt.Count > MaxHistograms ? "The next" : "The other";
            page.Details(
                $"{which} {Math.Min(Learnt.Count, MaxHistograms) - Shown} of {Name}'s {Learnt.Count} parameters",
                () => page.Figures(histograms.Skip(Shown))
            );
        }
    }

    public IEnumerable<Chart> Pairs(IEnumerable<(string First, string Second)> asked) =>
        posterior.Pairs(asked).Select(Scatter);

    public void WriteTable(Page page, ModelSummary summary)
    {
        page.Add($"<h3>{Name}</h3>");
        page.Table(["parameter", "2.5%", "median", "97.5%", "bits learnt", "prior"], summary.Parameters.Select(Row));

        string[] Row(ParameterSummary parameter, int index) =>
            [
                parameter.Name,
                .. Words.Quantiles(parameter),
                $"{Learnt.First(own => own.Index == index).Bits:F2}",
                Words.Prior(Parameters[index].Prior),
            ];
    }

    // Whole numbers are spread a little, so that their points do not hide one another.
    private static double Jitter(ParameterAxis axis, double turn) => axis.IsWhole ? 0.6 * ((turn % 1) - 0.5) : 0;

    private Chart Draw((int Index, double Bits) learnt)
    {
        (ParameterAxis axis, double[] edges, double[] shares, double[] priors) = posterior.HistogramOf(learnt.Index);
        double gap = axis.IsWhole && edges[1] - edges[0] == 1 ? 0.12 : 0;
        string title = $"{Name}: {Parameters[learnt.Index].Name}, {learnt.Bits:F2} bits learnt";
        var up = new Scale("probability", 0, 1.08 * Math.Max(shares.Max(), priors.Max()));
        return new Chart(title, Scale.Of(axis, edges[0], edges[^1]), up) { Height = 230 }
            .Bars(
                shares.Select((share, bin) => (edges[bin] + gap, 0.0, edges[bin + 1] - gap, share)),
                Chart.Faint(colour, 150),
                "posterior"
            )
            .Steps(edges, priors, "prior");
    }

    private Chart Scatter(ParameterPair pair)
    {
        int[] draws = PosteriorSample.Spaced(pair.Xs.Length, PointsInScatter);
        double[] xs = [.. draws.Select((draw, place) => pair.Xs[draw] + Jitter(pair.Across, place * 0.7548776662))];
        double[] ys = [.. draws.Select((draw, place) => pair.Ys[draw] + Jitter(pair.Up, place * 0.5698402910))];
        var chart = new Chart(
            $"{Name}: rank correlation {pair.Correlation:F2}",
            Scale.Around(pair.Across, xs),
            Scale.Around(pair.Up, ys)
        );
        return chart.Points(xs.Zip(ys), Chart.Faint(colour, 120), 2);
    }
}
