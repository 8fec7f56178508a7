using System.Runtime.CompilerServices;
using CD8Cluster.Models;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors.Families;

/// <summary>uniform(low, high).</summary>
internal sealed class UniformFamily() : PriorFamily("uniform", 2)
{
    public const string BoundsOutOfOrder =
        "The lower bound must be below the upper; to fix a value, give the number alone.";

    public override (double Low, double High) Support(IReadOnlyList<double> arguments) => (arguments[0], arguments[1]);

    public override string? Objection(IReadOnlyList<double> arguments) =>
        Support(arguments) switch
        {
            var (low, high) when low >= high => BoundsOutOfOrder,
            var (low, high) when !double.IsFinite(high - low) => "The bounds are too far apart.",
            _ => null,
        };

    public override IDistribution Create(PriorSpec spec) =>
        new Distribution(spec.Support.Low, spec.Support.High - spec.Support.Low);

    private sealed class Distribution(double low, double width) : IDistribution, IDirectSampler
    {
        public Tails Cdf(double x) => Tails.At((x - low) / width);

        public double Quantile(Tails at) => low + (width * at.Below);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public double Sample(ref RandomStream random) => low + (width * random.NextUniform());
    }
}
