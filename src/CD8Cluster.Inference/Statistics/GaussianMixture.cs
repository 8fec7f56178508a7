using CD8Cluster.Inference.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Inference.Statistics;

/// <summary>
/// Normals fitted to weighted points by EM. It starts with one, and splits the least normal for as long as that pays,
/// so it needs no random start.
/// </summary>
internal sealed record GaussianMixture(IReadOnlyList<Gaussian> Components, double[] Shares)
{
    private const int MaxComponents = 10;
    private const int MaxIterations = 12;
    private const int MaxFruitlessSplits = 2;

    // What a component must add to the log-likelihood for each of its numbers; Akaike's criterion asks 1.
    private const double Penalty = 1.5;

    /// <summary>The weights sum to one.</summary>
    public static GaussianMixture Fit(double[][] points, double[] weights)
    {
        int size = points[0].Length;
        double effective = Weighted.EffectiveSize(weights);
        double price = Penalty * (size + 1) * (size + 2) / 2 / effective;
        var current = new GaussianMixture([new(points, weights)], [1]);
        GaussianMixture best = current;
        double bestScore = current.Memberships(points, weights).LogLikelihood - price;
        for (int fruitless = 0; fruitless < MaxFruitlessSplits && current.Shares.Length < MaxComponents; fruitless++)
        {
            if (Improve(points, weights, current.Split(points, weights), price / 20) is not var (split, fit))
            {
                break;
            }

            current = split;
            double score = fit - (price * current.Shares.Length);
            if (score > bestScore)
            {
                best = current;
                bestScore = score;
                fruitless = -1;
            }
        }

        return best;
    }

    /// <summary>One M step. Null where a component would rest on too few points.</summary>
    public static GaussianMixture? Of(double[][] points, double[][] weightsByComponent)
    {
        if (weightsByComponent.Any(own => Weighted.EffectiveSize(own) < (2 * points[0].Length) + 4))
        {
            return null;
        }

        double[] totals = [.. weightsByComponent.Select(own => own.Sum())];
        return new(
            [
                .. weightsByComponent.Zip(totals, (own, total) =>
                    new Gaussian(points, Array.ConvertAll(own, weight => weight / total))
                ),
            ],
            [.. totals.Select(total => total / totals.Sum())]
        );
    }

    /// <summary>One E step: each point's weight, shared among the components.</summary>
    public (double[][] Weights, double LogLikelihood) Memberships(double[][] points, double[] weights)
    {
        double[][] shared = Dense.Zeros(Shares.Length, points.Length);
        double[] terms = new double[Shares.Length];
        double logLikelihood = 0;
        for (int point = 0; point < points.Length; point++)
        {
            logLikelihood += weights[point] * LogDensity(points[point], terms);
            for (int component = 0; component < terms.Length; component++)
            {
                shared[component][point] = weights[point] * terms[component];
            }
        }

        return (shared, logLikelihood);
    }

    /// <summary>As <see cref="Gaussian.LogDensity"/>. It also gives each component's part of the density.</summary>
    public double LogDensity(ReadOnlySpan<double> point, Span<double> parts)
    {
        double largest = double.NegativeInfinity;
        for (int component = 0; component < Shares.Length; component++)
        {
            parts[component] = Components[component].LogDensity(point);
            largest = Math.Max(largest, parts[component]);
        }

        double sum = 0;
        for (int component = 0; component < Shares.Length; component++)
        {
            parts[component] = Shares[component] * Math.Exp(parts[component] - largest);
            sum += parts[component];
        }

        foreach (ref double part in parts)
        {
            part /= sum;
        }

        return largest + Math.Log(sum);
    }

    private static (GaussianMixture Mixture, double LogLikelihood)? Improve(
        double[][] points,
        double[] weights,
        double[][] memberships,
        double leastGain
    )
    {
        (GaussianMixture Mixture, double LogLikelihood)? found = null;
        for (int step = 0; step < MaxIterations && Of(points, memberships) is { } mixture; step++)
        {
            (memberships, double logLikelihood) = mixture.Memberships(points, weights);
            bool isSettled = logLikelihood - found?.LogLikelihood < leastGain;
            found = (mixture, logLikelihood);
            if (isSettled)
            {
                break;
            }
        }

        return found;
    }

    // Sarle's coefficient, (skewness² + 1) / kurtosis, is 1/3 for a normal and 1 for two points.
    private static double Bimodality(double[] values, double[] weights)
    {
        double total = 0;
        double second = 0;
        double third = 0;
        double fourth = 0;
        for (int i = 0; i < values.Length; i++)
        {
            double square = values[i] * values[i];
            total += weights[i];
            second += weights[i] * square;
            third += weights[i] * square * values[i];
            fourth += weights[i] * square * square;
        }

        return fourth > 0 ? ((third * third / second) + (second * second / total)) / fourth : 0;
    }

    // Each point's place along every parameter and every principal axis.
    private static IEnumerable<double[]> Views(Gaussian component, double[][] points)
    {
        double[][] axes = component.Covariance.Evd(Symmetricity.Symmetric).EigenVectors.ToRowArrays();
        double[][] places = Array.ConvertAll(points, point =>
        {
            double[] gap = [.. point.Zip(component.Mean, (value, mean) => value - mean)];
            double[] turned = new double[gap.Length];
            Dense.AddProduct(turned, gap, axes);
            return (double[])[.. gap, .. turned];
        });
        return Enumerable.Range(0, 2 * axes.Length).Select(view => Array.ConvertAll(places, place => place[view]));
    }

    // Cuts one component at its mean, across the direction in which it looks most like two.
    private double[][] Split(double[][] points, double[] weights)
    {
        double[][] memberships = Memberships(points, weights).Weights;
        (int cut, double[] places) = Components
            .SelectMany((component, index) => Views(component, points).Select(view => (index, view)))
            .MaxBy(each =>
                (Bimodality(each.view, memberships[each.index]) - (1.0 / 3)) * Math.Sqrt(Shares[each.index])
            );
        return
        [
            .. memberships.Where((_, index) => index != cut),
            [.. memberships[cut].Zip(places, (weight, place) => place < 0 ? weight : 0)],
            [.. memberships[cut].Zip(places, (weight, place) => place < 0 ? 0 : weight)],
        ];
    }
}
