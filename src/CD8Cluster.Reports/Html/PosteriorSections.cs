using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Reports.Analyses;
using CD8Cluster.Reports.Summaries;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Results;

namespace CD8Cluster.Reports.Html;

/// <summary>One model's posterior in figures and a table.</summary>
internal sealed class PosteriorSections
{
    private const int Shown = 6, MostHistograms = 48, StrongestPairs = 3, MostPairs = 12, MostPaired = 200, DrawsForPairs = 4000, PointsInScatter = 400;

    private readonly StudyModel model;
    private readonly PosteriorSample sample;
    private readonly int colour;

    public PosteriorSections(StudyModel model, PosteriorSample sample, int colour)
    {
        (this.model, this.sample, this.colour) = (model, sample, colour);
        Learnt = [.. model.Problem.Parameters.Select((parameter, index) => (index, Bits: PosteriorShape.BitsLearnt(new Prior(parameter.Prior), Sorted([.. sample.Columns[index]])))).OrderByDescending(own => own.Bits)];
    }

    public string Name => model.Name;

    /// <summary>Each parameter's place, with the most learnt first.</summary>
    public (int Index, double Bits)[] Learnt { get; }

    public void WriteMarginals(Page page)
    {
        page.Add($"<h3>{Name}</h3>");
        page.Figures(Learnt.Take(Shown).Select(Histogram));
        if (Learnt.Length > Shown)
        {
            page.Details(
                $"{(Learnt.Length > MostHistograms ? "The next" : "The other")} {Math.Min(Learnt.Length, MostHistograms) - Shown} of {Name}'s {Learnt.Length} parameters",
                () => page.Figures(Learnt.Take(MostHistograms).Skip(Shown).Select(Histogram)));
        }
    }

    /// <summary>The pairs that the study asks for, then the strongest others.</summary>
    public IEnumerable<Chart> Pairs(IEnumerable<(string First, string Second)> asked)
    {
        List<string> names = [.. model.Problem.ParameterNames];
        PosteriorSample some = sample.Thin(DrawsForPairs);
        int[] paired = [.. Learnt.Take(MostPaired).Select(own => own.Index).Order()];
        (int, int)[] wanted = [.. asked.Select(pair => (names.IndexOf(pair.First), names.IndexOf(pair.Second))).Where(pair => pair is ( >= 0, >= 0))];
        return PosteriorShape.Pairs([.. paired.Select(index => some.Columns[index])]).Take(StrongestPairs).Select(pair => (paired[pair.First], paired[pair.Second]))
            .Where(pair => !wanted.Contains(pair) && !wanted.Contains((pair.Item2, pair.Item1)))
            .Concat(wanted).Take(MostPairs).Select(pair => Scatter(pair.Item1, pair.Item2, some));
    }

    public void WriteTable(Page page, ModelSummary summary)
    {
        page.Add($"<h3>{Name}</h3>");
        page.Table(["parameter", "2.5%", "median", "97.5%", "bits learnt", "prior"], summary.Parameters.Select((parameter, index) =>
        {
            string[] quantiles = Words.Quantiles(parameter);
            return (string[])[parameter.Name, .. quantiles, $"{Array.Find(Learnt, own => own.Index == index).Bits:F2}", Words.Prior(model.Problem.Parameters[index].Prior)];
        }));
    }

    private static double[] Sorted(double[] values)
    {
        Array.Sort(values);
        return values;
    }

    private Chart Histogram((int Index, double Bits) learnt)
    {
        NamedPrior parameter = model.Problem.Parameters[learnt.Index];
        var axis = new ParameterAxis(parameter);
        double[] values = Sorted(Array.ConvertAll(sample.Columns[learnt.Index], axis.Show)), edges = axis.Edges(values), shares = new double[edges.Length - 1];
        for (int place = 0, bin = 0; place < values.Length && values[place] <= edges[^1]; place++)
        {
            while (values[place] > edges[bin + 1])
            {
                bin++;
            }

            shares[bin] += values[place] < edges[0] ? 0 : 1.0 / values.Length;
        }

        double[] priors = [.. shares.Select((_, bin) => axis.Prior.Cdf(edges[bin + 1]) - axis.Prior.Cdf(edges[bin]))];
        double gap = axis.IsWhole && edges[1] - edges[0] == 1 ? 0.12 : 0;
        return new Chart($"{Name}: {parameter.Name}, {learnt.Bits:F2} bits learnt", axis.ToScale(edges[0], edges[^1]), new("probability", 0, 1.08 * Math.Max(shares.Max(), priors.Max()))) { Height = 230 }
            .Bars(shares.Select((share, bin) => (edges[bin] + gap, 0.0, edges[bin + 1] - gap, share)), Chart.Faint(colour, 150), "posterior")
            .Steps(edges, priors, "prior");
    }

    private Chart Scatter(int first, int second, PosteriorSample some)
    {
        (ParameterAxis across, ParameterAxis up) = (new(model.Problem.Parameters[first]), new(model.Problem.Parameters[second]));
        (double[] xs, double[] ys) = (Array.ConvertAll(some.Columns[first], across.Show), Array.ConvertAll(some.Columns[second], up.Show));
        double correlation = PosteriorShape.Pairs([xs, ys]).Select(pair => pair.Correlation).FirstOrDefault();

        // Whole numbers are spread a little, so that their points do not hide one another.
        (double X, double Y)[] points = [.. PosteriorSample.Spaced(xs.Length, PointsInScatter).Select((draw, place) =>
            (xs[draw] + (across.IsWhole ? 0.6 * ((place * 0.7548776662 % 1) - 0.5) : 0), ys[draw] + (up.IsWhole ? 0.6 * ((place * 0.5698402910 % 1) - 0.5) : 0)))];
        return new Chart($"{Name}: rank correlation {correlation:F2}", Around(across, points.Select(point => point.X)), Around(up, points.Select(point => point.Y)))
            .Points(points, Chart.Faint(colour, 120), 2);

        static Scale Around(ParameterAxis axis, IEnumerable<double> values) =>
            axis.IsLog ? axis.ToScale(values.Min(), values.Max()) : axis.ToScale(double.NaN, double.NaN);
    }
}
