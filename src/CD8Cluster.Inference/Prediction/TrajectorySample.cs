using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Prediction;

/// <summary>The time courses of equally weighted posterior draws, under one condition.</summary>
internal sealed class TrajectorySample(TrajectoryPlan plan, JobResult<TrajectoryRow> job, StreamKey key)
{
    private readonly double[][] columns = Transpose(job, plan.Times.Length * plan.Outputs.Length);

    public TrajectoryPlan Plan => plan;

    public int Count => (int)job.Progress.Rows;

    public StreamKey Key => key;

    /// <summary>
    /// Each draw's value of one of the plan's outputs, or of a constant. Here and below, a buffer of
    /// <see cref="Count"/> values is filled and returned, if one is given.
    /// </summary>
    public double[] Read(Expr output, int time, double[]? buffer = null)
    {
        buffer ??= new double[Count];
        if (output.IsConstant)
        {
            Array.Fill(buffer, output.Value);
        }
        else
        {
            columns[(time * plan.Outputs.Length) + Array.IndexOf(plan.Outputs, output)].CopyTo(buffer, 0);
        }

        return buffer;
    }

    /// <summary>Without noise, in the units of the data: a binomial's probability becomes an expected count.</summary>
    public double[] Values(Trajectory trajectory, int time, double[]? buffer = null)
    {
        double[] values = Read(trajectory.Value, time, buffer);
        if (trajectory.Noisy is not { Noise.CentreIsProbability: true } series)
        {
            return values;
        }

        return
        [
            .. values.Zip(Read(series.Spread, time), (centre, spread) => centre * series.Noise.DataPerCentre(spread)),
        ];
    }

    /// <summary>
    /// A new measurement for each draw. A draw's random numbers are the same at every time, so that bands are smooth.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Measurements(Series series, int time, double[]? buffer = null)
    {
        double[] values = Read(series.Value, time, buffer);
        double[] spreads = Read(series.Spread, time);
        for (int draw = 0; draw < values.Length; draw++)
        {
            RandomStream random = key.Stream(draw);
            double centre = series.Scaled(values[draw]);
            double measured = series.Noise.Allows(centre, spreads[draw])
                ? series.Noise.Sample(centre, spreads[draw], ref random)
                : double.NaN;
            values[draw] = series.LogScale ? Math.Exp(measured) : measured;
        }

        return values;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[][] Transpose(JobResult<TrajectoryRow> job, int width)
    {
        double[][] columns = [.. Enumerable.Range(0, width).Select(_ => new double[job.Progress.Rows])];
        foreach ((int draw, TrajectoryRow row) in job.Rows().Index())
        {
            ReadOnlySpan<double> outputs = row.Outputs;
            for (int column = 0; column < width; column++)
            {
                columns[column][draw] = outputs[column];
            }
        }

        return columns;
    }
}
