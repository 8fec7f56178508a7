using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// The step of Levenberg (1944): (H + λ I) δ = g, on the axes that are free. The scale of z is the prior's, so the
/// identity is a fair damping for any units.
/// </summary>
internal sealed class DampedStep
{
    private readonly double[] curvature;
    private readonly bool[] isFixed;
    private readonly Cholesky system;

    public DampedStep(double[] curvature, double damping, bool[] isFixed)
    {
        this.curvature = curvature;
        this.isFixed = isFixed;
        int size = isFixed.Length;
        double[] matrix = new double[curvature.Length];
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                matrix[(i * size) + j] = isFixed[i] || isFixed[j] ? 0 : curvature[(i * size) + j];
            }

            matrix[(i * size) + i] = isFixed[i] ? 1 : curvature[(i * size) + i] + damping;
        }

        system = Cholesky.Of(size, matrix);
    }

    /// <summary>A symmetric matrix, given by its lower triangle, times a vector.</summary>
    public static double[] Times(double[] matrix, double[] vector)
    {
        double[] product = new double[vector.Length];
        for (int i = 0; i < vector.Length; i++)
        {
            for (int j = 0; j < vector.Length; j++)
            {
                product[i] += matrix[(Math.Max(i, j) * vector.Length) + Math.Min(i, j)] * vector[j];
            }
        }

        return product;
    }

    /// <summary><paramref name="forced"/> moves fixed axes, and the free ones then make up for it.</summary>
    public double[] For(double[] gradient, double[]? forced = null)
    {
        double[] step = forced is null ? new double[gradient.Length] : Times(curvature, forced);
        for (int i = 0; i < step.Length; i++)
        {
            step[i] = isFixed[i] ? forced?[i] ?? 0 : gradient[i] - step[i];
        }

        system.Solve(step);
        return step;
    }
}
