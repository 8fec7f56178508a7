using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// The Gauss-Newton picture of a surface about one point. With J the slopes of the features, the gradient is
/// Jᵀ score and the curvature is Jᵀ diag(information) J. The prior, with its weight, is added to both.
/// </summary>
internal sealed class LocalModel
{
    private readonly Probe at;
    private readonly int size;
    private readonly double[] slopes;
    private readonly double[] information;

    /// <summary>
    /// <paramref name="beside"/> has a probe along each axis, or null for an axis that is not to move.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public LocalModel(ISurface surface, Probe at, Probe?[] beside, double priorWeight)
    {
        this.at = at;
        size = at.Z.Length;
        double[] scores = new double[at.Features.Length];
        information = new double[scores.Length];
        slopes = new double[scores.Length * size];
        Gradient = new double[size];
        Curvature = new double[size * size];
        surface.Weigh(at, scores, information);
        for (int i = 0; i < size; i++)
        {
            Gradient[i] = -priorWeight * at.Z[i];
            Curvature[(i * size) + i] = priorWeight;
            for (int feature = 0; beside[i] is { IsFinite: true } other && feature < scores.Length; feature++)
            {
                double slope = Slope(at, other, feature, other.Z[i] - at.Z[i]);
                slopes[(feature * size) + i] = slope;
                Gradient[i] += scores[feature] * slope;
            }
        }

        for (int feature = 0; feature < scores.Length; feature++)
        {
            Cholesky.AddOuter(Curvature, information[feature], Slopes(feature));
        }
    }

    public double[] Z => at.Z;

    public double[] Gradient { get; }

    /// <summary>Its lower triangle.</summary>
    public double[] Curvature { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Slope(Probe from, Probe to, int feature, double step) =>
        (to.Features[feature] - from.Features[feature]) / step is var slope && double.IsFinite(slope) ? slope : 0;

    /// <summary>
    /// The gradient that would bring a trial's features back to where straight lines had put them. A step along it
    /// returns to a ridge that has curved away, like the geodesic acceleration of Transtrum and Sethna (2012).
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] PullBack(Probe trial)
    {
        double[] step = [.. trial.Z.Zip(at.Z, (to, from) => to - from)];
        double[] pull = new double[size];
        for (int feature = 0; feature < information.Length; feature++)
        {
            ReadOnlySpan<double> own = Slopes(feature);
            double force = information[feature] * (Cholesky.Dot(own, step) - Slope(at, trial, feature, 1));
            for (int i = 0; i < size; i++)
            {
                pull[i] += force * own[i];
            }
        }

        return pull;
    }

    private ReadOnlySpan<double> Slopes(int feature) => slopes.AsSpan(feature * size, size);
}
