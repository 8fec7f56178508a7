using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;
using MathNet.Numerics;

namespace CD8Cluster.Inference.Statistics;

/// <summary>
/// One of a mixture's Student's t distributions. <paramref name="Shape"/> is the root of its scale matrix.
/// </summary>
internal sealed record MixtureComponent(double Weight, double[] Mean, Cholesky Shape)
{
    /// <summary>Like the prior of z, with heavier tails.</summary>
    public static MixtureComponent Standard(int size) =>
        new(
            1,
            new double[size],
            new(size, [.. Enumerable.Range(0, size * size).Select(at => at % (size + 1) == 0 ? 1.0 : 0)])
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Whiten(ReadOnlySpan<double> point, Span<double> white)
    {
        for (int i = 0; i < Mean.Length; i++)
        {
            white[i] = point[i] - Mean[i];
        }

        Shape.Divide(white);
    }

    /// <summary>In place.</summary>
    public void Colour(Span<double> point)
    {
        Shape.Multiply(point);
        for (int i = 0; i < Mean.Length; i++)
        {
            point[i] += Mean[i];
        }
    }
}

/// <summary>
/// A mixture of Student's t distributions over z. Its tails are heavier than those of any posterior of z with a bounded
/// likelihood, so importance weights against it are bounded. Threads share it.
/// </summary>
internal sealed class Mixture
{
    // A smaller term is lost in the rounding of the sum.
    private const double LeastLogShare = -37;

    private readonly MixtureComponent[] components;
    private readonly ComponentLanes lanes;
    private readonly double[] logScales;

    /// <summary>The weights sum to one.</summary>
    public Mixture(IEnumerable<MixtureComponent> components)
    {
        this.components = [.. components];
        lanes = new(this.components);
        Size = this.components[0].Mean.Length;
        Weights = Array.ConvertAll(this.components, own => own.Weight);
        double logNorm =
            SpecialFunctions.GammaLn((Freedom + Size) / 2)
            - SpecialFunctions.GammaLn(Freedom / 2)
            - (0.5 * Size * Math.Log(Freedom * Math.PI));
        logScales = Array.ConvertAll(this.components, own => logNorm + Math.Log(own.Weight) - own.Shape.LogDeterminant);
    }

    public int Size { get; }

    public IReadOnlyList<MixtureComponent> Components => components;

    public double[] Weights { get; }

    public double Freedom => FreedomOf(Size);

    /// <summary>A component's log density at a whitened point, but for a constant.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double LogKernel(ReadOnlySpan<double> white) => LogKernel(white.Length, Cholesky.Dot(white, white));

    /// <summary>Each part keeps its components' proportions, and gets its share of the whole.</summary>
    public static Mixture Blend(params (double Share, IReadOnlyList<MixtureComponent> Components)[] parts)
    {
        double total = parts.Where(part => part.Components.Count > 0).Sum(part => part.Share);
        return new(
            from part in parts
            let sum = part.Components.Sum(own => own.Weight)
            from own in part.Components
            select own with
            {
                Weight = part.Share / total * own.Weight / sum,
            }
        );
    }

    /// <summary>Null where the stage has none.</summary>
    public static Mixture? Read(StageFields fields) =>
        fields.Numbers.TryGetValue("mixture_weights", out double[]? weights)
            ? new(
                weights
                    .Zip(fields.Table("mixture_means"), fields.Table("mixture_shapes"))
                    .Select(own => new MixtureComponent(own.First, own.Second, new(own.Second.Length, own.Third)))
            )
            : null;

    public void Write(StageFields fields)
    {
        fields.Add("mixture_weights", Weights);
        fields.AddTable("mixture_means", [.. components.Select(own => own.Mean)]);
        fields.AddTable("mixture_shapes", [.. components.Select(own => own.Shape.Factor)]);
    }

    public void Draw(Span<double> z, ref RandomStream random)
    {
        MixtureComponent component = components[Weighted.Pick(Weights, random.NextUniform())];
        z.Clear();
        Gaussian.Perturb(z, 0, Math.Sqrt(Freedom / (2 * random.NextGamma(Freedom / 2))), ref random);
        component.Colour(z);
    }

    /// <summary>
    /// The log of its density over the prior's, which is standard normal. <paramref name="shares"/> gets each
    /// component's share of the density.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double LogOverPrior(ReadOnlySpan<double> z, Span<double> shares)
    {
        lanes.SquaredDistances(z, shares);

        double largest = double.NegativeInfinity;
        for (int k = 0; k < components.Length; k++)
        {
            shares[k] = logScales[k] + LogKernel(Size, shares[k]);
            largest = shares[k] > largest ? shares[k] : largest;
        }

        double sum = 0;
        foreach (ref double share in shares)
        {
            share = share - largest > LeastLogShare ? Math.Exp(share - largest) : 0;
            sum += share;
        }

        foreach (ref double share in shares)
        {
            share /= sum;
        }

        return largest + Math.Log(sum) + (0.5 * Cholesky.Dot(z, z)) + (Size * Constants.LogSqrt2Pi);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double LogKernel(int size, double squaredLength) =>
        -0.5 * (FreedomOf(size) + size) * Math.Log(1 + (squaredLength / FreedomOf(size)));

    // The degrees of freedom grow with the size, or draws would seldom be at a normal's radius.
    private static double FreedomOf(int size) => 6 + (2 * size);
}
