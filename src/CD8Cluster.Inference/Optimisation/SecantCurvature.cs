using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// The curvature that successive gradients show, by the BFGS update. It succeeds where Gauss-Newton's is poor: under
/// large residuals or heavy tails, and with donors. The two are kept side by side, after Fletcher and Xu (1987).
/// </summary>
internal sealed class SecantCurvature
{
    private LocalModel? last;

    /// <summary>Null until two gradients have shown some curvature.</summary>
    public double[]? Matrix { get; private set; }

    /// <summary>
    /// With <paramref name="restarts"/>, it begins again from the model's own, scaled to the last step.
    /// </summary>
    public void Update(LocalModel model, bool[] isFixed, bool restarts)
    {
        LocalModel before = last ?? model;
        last = model;
        double[] step = [.. model.Z.Zip(before.Z, (to, from) => to - from)];
        double[] change = [.. model.Gradient.Select((own, i) => isFixed[i] ? 0 : before.Gradient[i] - own)];
        bool isFresh = restarts || Matrix is null;
        double[] start = isFresh ? model.Curvature : Matrix!;
        double[] expected = DampedStep.Times(start, step);
        double seen = Cholesky.Dot(step, change);
        double foreseen = Cholesky.Dot(step, expected);
        if (seen > 0 && foreseen > 0)
        {
            double scale = isFresh ? Math.Min(1, seen / foreseen) : 1;
            Matrix = Array.ConvertAll(start, entry => scale * entry);
            Cholesky.AddOuter(Matrix, -scale / foreseen, expected);
            Cholesky.AddOuter(Matrix, 1 / seen, change);
        }
    }
}
