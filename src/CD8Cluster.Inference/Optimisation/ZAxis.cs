using MathNet.Numerics.Distributions;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// One parameter's z. That of a whole number falls into cells, in each of which the value stays the same.
/// </summary>
internal readonly record struct ZAxis(double Cells)
{
    public bool IsWhole => Cells > 0;

    public static ZAxis[] Of(Problem problem) =>
        [
            .. problem.Parameters.Select(parameter => new ZAxis(
                parameter.Prior.Family.IsInteger ? parameter.Prior.Support.High - parameter.Prior.Support.Low + 1 : 0
            )),
        ];

    /// <summary>
    /// The middle of the cell that is <paramref name="shift"/> cells on, or of the last one that way.
    /// </summary>
    public double Snap(double z, int shift = 0)
    {
        if (!IsWhole)
        {
            return z;
        }

        double cell = Math.Min(Math.Floor(Cells * Normal.CDF(0, 1, z)), Cells - 1);
        return Normal.InvCDF(0, 1, (Math.Clamp(cell + shift, 0, Cells - 1) + 0.5) / Cells);
    }

    /// <summary>Where to look for a derivative.</summary>
    public double Beside(double z, double step) => IsWhole ? Snap(z, z > 0 ? -1 : 1) : z - Math.CopySign(step, z);

    /// <summary>The variance that z has although the value is known.</summary>
    public double CellVariance(double z) => IsWhole ? Math.Min(1, Math.Pow(Cells * Normal.PDF(0, 1, z), -2) / 12) : 0;
}
