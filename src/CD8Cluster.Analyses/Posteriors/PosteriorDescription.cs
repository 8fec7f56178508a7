using CD8Cluster.Inference;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;

namespace CD8Cluster.Analyses.Posteriors;

/// <summary>The shares of a marginal posterior and of its prior between each pair of edges.</summary>
internal sealed record Histogram(ParameterAxis Axis, double[] Edges, double[] Posterior, double[] Prior);

/// <summary>Draws of two parameters as their axes show them, with their rank correlation.</summary>
internal sealed record ParameterPair(
    ParameterAxis Across,
    ParameterAxis Up,
    double[] Xs,
    double[] Ys,
    double Correlation
);

/// <summary>What the report shows of one model's posterior.</summary>
internal sealed class PosteriorDescription(StudyModel model, PosteriorSample sample)
{
    private const int StrongestPairs = 3;
    private const int MaxPairs = 12;
    private const int MaxPaired = 200;
    private const int DrawsForPairs = 4000;

    public StudyModel Model => model;

    /// <summary>Each parameter's place, with the most learnt first.</summary>
    public IReadOnlyList<(int Index, double Bits)> Learnt =>
        field ??= [
            .. Concurrently
                .Map(Enumerable.Range(0, Parameters.Count).ToArray(), BitsLearnt)
                .Index()
                .OrderByDescending(own => own.Item),
        ];

    private IReadOnlyList<NamedPrior> Parameters => model.Problem.Parameters;

    public Histogram HistogramOf(int parameter)
    {
        var axis = new ParameterAxis(Parameters[parameter]);
        double[] values = Array.ConvertAll(sample.Columns[parameter], axis.Show);
        Array.Sort(values);
        double[] edges = axis.Edges(values);
        double[] shares = new double[edges.Length - 1];
        int bin = 0;
        foreach (double value in values.Where(value => value >= edges[0] && value <= edges[^1]))
        {
            while (value > edges[bin + 1])
            {
                bin++;
            }

            shares[bin] += 1.0 / values.Length;
        }

        return new(
            axis,
            edges,
            shares,
            [.. edges.Zip(edges.Skip(1), (from, to) => axis.Prior.Cdf(to) - axis.Prior.Cdf(from))]
        );
    }

    /// <summary>The most correlated pairs, then those that the study asks for.</summary>
    public IEnumerable<ParameterPair> Pairs(IEnumerable<(string First, string Second)> asked)
    {
        List<string> names = [.. model.Problem.ParameterNames];
        (int First, int Second)[] wanted =
        [
            .. asked
                .Select(pair => (names.IndexOf(pair.First), names.IndexOf(pair.Second)))
                .Where(pair => pair is (>= 0, >= 0)),
        ];
        PosteriorSample some = sample.Thin(DrawsForPairs);
        int[] paired = [.. Learnt.Take(MaxPaired).Select(own => own.Index).Order()];
        IEnumerable<(int First, int Second)> strongest = PosteriorShape
            .Pairs([.. paired.Select(index => some.Columns[index])])
            .Take(StrongestPairs)
            .Select(pair => (paired[pair.First], paired[pair.Second]));
        return strongest
            .Where(pair => !wanted.Contains(pair) && !wanted.Contains((pair.Second, pair.First)))
            .Concat(wanted)
            .Take(MaxPairs)
            .Select(pair => PairOf(pair.First, pair.Second, some));
    }

    private double BitsLearnt(int parameter)
    {
        double[] sorted = [.. sample.Columns[parameter]];
        Array.Sort(sorted);
        return PosteriorShape.BitsLearnt(new Prior(Parameters[parameter].Prior), sorted);
    }

    private ParameterPair PairOf(int first, int second, PosteriorSample some)
    {
        var across = new ParameterAxis(Parameters[first]);
        var up = new ParameterAxis(Parameters[second]);
        double[] xs = Array.ConvertAll(some.Columns[first], across.Show);
        double[] ys = Array.ConvertAll(some.Columns[second], up.Show);
        return new(
            across,
            up,
            xs,
            ys,
            PosteriorShape.Pairs([xs, ys]).Select(pair => pair.Correlation).FirstOrDefault()
        );
    }
}
