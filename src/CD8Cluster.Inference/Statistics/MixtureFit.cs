using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Statistics;

/// <summary>
/// A mixture fitted to a sample. The sample is cut in two, again and again, along whichever parameter leaves the halves
/// most nearly normal; so a ridge gets a chain of components, and a funnel a nest of them. A few rounds of EM
/// (Dempster, Laird and Rubin 1977) then smooth the cuts.
/// </summary>
/// <param name="Fine">The last parts, each weighing as many points as it explains.</param>
/// <param name="Anchors">The given components, with their own shapes and weighed likewise.</param>
/// <param name="Coarse">
/// The parts that were cut further. They span the gaps that chance leaves between fine ones.
/// </param>
internal sealed record MixtureFit(MixtureComponent[] Fine, MixtureComponent[] Anchors, MixtureComponent[] Coarse)
{
    private const int MaxDepth = 7;
    private const int MaxCuts = 24;
    private const int EmRounds = 3;
    private const int MaxPoints = 8192;

    // A cut at the mean of a normal gains this in the log volume of the halves, -½ log(1 - 2/π), and mends nothing.
    // A slice between earlier cuts is more like a uniform, which gains log 2.
    private const double NormalGain = 0.5062;
    private const double UniformGain = 0.6931;
    private const double LeastGain = 0.03;

    /// <summary>Points at even places must be independent of those at odd ones, which test each cut.</summary>
    public static MixtureFit Of(IReadOnlyList<double[]> sample, IReadOnlyList<MixtureComponent> anchors)
    {
        double[][] even = Weighted.Spread([.. sample.Where((_, place) => place % 2 == 0)], MaxPoints / 2);
        double[][] odd = Weighted.Spread([.. sample.Where((_, place) => place % 2 == 1)], MaxPoints / 2);
        var fine = new List<MixtureComponent>();
        var coarse = new List<MixtureComponent>();
        Split(new(even, odd, []), MaxDepth);

        var fit = new MixtureFit([.. fine], [.. anchors], [.. coarse]);
        Mixture start = Mixture.Blend((0.9, fine), (0.1, anchors));
        for (int round = 0; round < EmRounds && start.Components.Count > 1; round++)
        {
            fit = fit.Improved(start, [.. even, .. odd]);
            start = Mixture.Blend((1, [.. fit.Fine, .. fit.Anchors]));
        }

        return fit;

        void Split(Part part, int depth)
        {
            Part[]? halves = depth > 0 ? part.BestCut(depth * MaxCuts) : null;
            (halves is null ? fine : coarse).Add(part.Whole);
            Array.ForEach(halves ?? [], half => Split(half, depth - 1));
        }
    }

    // Its weight is that of the points, which is one each if none are given.
    private static MixtureComponent Moments(double[][] points, double[]? weights = null)
    {
        const double LeastWeight = 1e-4;
        int size = points[0].Length;
        int[] used = [.. Enumerable.Range(0, points.Length).Where(p => !(weights?[p] < LeastWeight))];
        double total = used.Sum(p => weights?[p] ?? 1);
        double[] mean = new double[size];
        foreach (int p in used)
        {
            for (int i = 0; i < size; i++)
            {
                mean[i] += (weights?[p] ?? 1) / total * points[p][i];
            }
        }

        double[] covariance = new double[size * size];
        double[] gap = new double[size];
        foreach (int p in used)
        {
            for (int i = 0; i < size; i++)
            {
                gap[i] = points[p][i] - mean[i];
            }

            Cholesky.AddOuter(covariance, (weights?[p] ?? 1) / total, gap);
        }

        // This keeps a density finite where the points have collapsed onto a few.
        for (int i = 0; i < size; i++)
        {
            covariance[(i * size) + i] += 1e-26;
        }

        return new(total, mean, Cholesky.Of(size, covariance));
    }

    private MixtureFit Improved(Mixture current, double[][] points)
    {
        double[][] shares = [.. points.Select(_ => new double[current.Components.Count])];
        foreach ((double[] point, double[] own) in points.Zip(shares))
        {
            current.LogOverPrior(point, own);
        }

        IEnumerable<MixtureComponent> fine =
            from k in Enumerable.Range(0, Fine.Length)
            let weights = WeightsOf(k)
            where weights.Sum() > current.Size + 2
            select Moments(points, weights);
        return this with
        {
            Fine = [.. fine],
            Anchors = [.. Anchors.Select((own, k) => own with { Weight = WeightsOf(Fine.Length + k).Sum() + 1e-6 })],
        };

        double[] WeightsOf(int k) => Array.ConvertAll(shares, own => own[k]);
    }

    private sealed record Part(double[][] Even, double[][] Odd, int[] CutAxes)
    {
        private MixtureComponent? whole;

        public MixtureComponent Whole => whole ??= Moments([.. Even, .. Odd]);

        /// <summary>Null where no cut helps. With many parameters only some are tried, from the given one on.</summary>
        public Part[]? BestCut(int firstAxis)
        {
            int size = Whole.Mean.Length;
            Part[]? best = Enumerable
                .Range(firstAxis, Math.Min(size, MaxCuts))
                .Select(axis => Cut(axis % size))
                .Where(halves => halves.All(half => Math.Min(half.Even.Length, half.Odd.Length) >= (3 * size) + 10))
                .MinBy(halves => halves.Sum(half => half.Whole.Weight * half.Whole.Shape.LogDeterminant));

            // Particles that have hardly moved lie in clumps, and those of the other islands lie in other clumps.
            double gain = (Surprise() - best?.Sum(half => half.Surprise())) / Whole.Weight ?? 0;
            bool isSlice = best is not null && CutAxes.Contains(best[0].CutAxes[^1]);
            return gain > (isSlice ? UniformGain : NormalGain) + LeastGain ? best : null;
        }

        // Minus the log density of each set of points under a fit to the other, but for a constant.
        private double Surprise() => Surprise(Moments(Even), Odd) + Surprise(Moments(Odd), Even);

        private static double Surprise(MixtureComponent fit, double[][] points)
        {
            double[] white = new double[fit.Mean.Length];
            return points.Sum(point =>
            {
                fit.Whiten(point, white);
                return fit.Shape.LogDeterminant - Mixture.LogKernel(white);
            });
        }

        private Part[] Cut(int axis)
        {
            return [Where(point => point[axis] < Whole.Mean[axis]), Where(point => point[axis] >= Whole.Mean[axis])];

            Part Where(Predicate<double[]> holds) =>
                new(Array.FindAll(Even, holds), Array.FindAll(Odd, holds), [.. CutAxes, axis]);
        }
    }
}
