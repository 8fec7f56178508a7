using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// One side of a profile. Steps aim at even gains in the depth, √(2 × the fall in log-likelihood), which is a straight
/// line for a normal likelihood.
/// </summary>
internal sealed class ProfileWalk(BestPoint best, int parameter, ZAxis axis, int direction)
{
    private const double DepthStep = 0.3;
    private const double LastDepth = 2.6;
    private const double LongestStep = 0.5;
    private const double ShortestStep = 1e-12;

    // Beyond this z, or the start if that is further out, the prior's range has ended for any practical purpose.
    private const double Edge = 6;

    private readonly List<BestPoint> points = [best];
    private readonly double edge = Math.Max(Edge, 1.5 * Math.Abs(best.Z[parameter]));
    private double step = 0.02;
    private int retreats;

    public int Parameter => parameter;

    /// <summary>From the best fit outwards.</summary>
    public IReadOnlyList<BestPoint> Points => points;

    public bool IsDone => Depth(points[^1]) > LastDepth || Next == Here || direction * Here >= edge;

    /// <summary>The z at which the profile leaves the 95% interval for the last time, if it does.</summary>
    public double? End
    {
        get
        {
            int last = points.FindLastIndex(point => Depth(point) <= Evidence.Normal975);
            if (last == points.Count - 1)
            {
                return null;
            }

            (BestPoint inside, BestPoint outside) = (points[last], points[last + 1]);
            double share = axis.IsWhole ? 0 : (Evidence.Normal975 - Depth(inside)) / (Depth(outside) - Depth(inside));
            return inside.Z[parameter] + (share * (outside.Z[parameter] - inside.Z[parameter]));
        }
    }

    private double Here => points[^1].Z[parameter];

    private double Next =>
        axis.IsWhole && axis.Snap(Here + (direction * step)) == Here
            ? axis.Snap(Here, direction)
            : axis.Snap(Here + (direction * step));

    /// <summary>
    /// Two starts for the next point: with the others as they are, and carried on as they last moved.
    /// </summary>
    public double[][] Starts()
    {
        double[] last = points[^1].Z;
        double[] before = points[Math.Max(0, points.Count - 2)].Z;
        double ratio = points.Count > 1 ? (Next - Here) / (Here - before[parameter]) : 0;
        return [Moved(0), Moved(ratio)];

        double[] Moved(double share) =>
            [.. last.Select((z, i) => i == parameter ? Next : z + (share * (z - before[i])))];
    }

    public void Take(ClimbRow row)
    {
        var point = new BestPoint(row.LogLikelihood, row.Z.ToArray());
        double gain = Depth(point) - Depth(points[^1]);
        bool isSmallest = step <= ShortestStep || (axis.IsWhole && Next == axis.Snap(Here, direction));

        // A jump that shorter and shorter steps keep meeting is a real one.
        if (gain > 2.5 * DepthStep && !isSmallest && (points.Count == 1 || retreats++ < 8))
        {
            step *= Math.Clamp(DepthStep / gain, 0.01, 0.5);
            return;
        }

        step = Math.Min(LongestStep, Math.Abs(Next - Here) * Math.Clamp(DepthStep / Math.Max(gain, 0), 0.5, 3));
        points.Add(point);
    }

    private double Depth(BestPoint point) => Math.Sqrt(2 * Math.Max(0, best.LogLikelihood - point.LogLikelihood));
}
