using System.Runtime.CompilerServices;

namespace CD8Cluster.Simulation.Randomness;

/// <summary>
/// Standard normals by the ziggurat of Marsaglia and Tsang (2000), with separate bits for the layer and the place in
/// it. It is several times quicker than inverting the distribution function, and noise is on the hot path.
/// </summary>
internal static class Ziggurat
{
    private const int Layers = 256;

    // Where the tail begins, and the area of each layer under exp(-x²/2).
    private const double Tail = 3.6541528853610088;
    private const double Area = 4.928673233974658e-3;

    private static readonly double[] Widths = LayerWidths();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Next(ref RandomStream random)
    {
        long bits = (long)random.NextBits();
        int layer = (int)(bits & (Layers - 1));
        double x = ((bits >> 12) + 0.5) * (1.0 / (1L << 51)) * Widths[layer];
        return Math.Abs(x) < Widths[layer + 1] ? x : AtEdge(ref random, layer, x);
    }

    private static double AtEdge(ref RandomStream random, int layer, double x)
    {
        while (layer == 0)
        {
            double beyond = -Math.Log(random.NextUniform()) / Tail;
            if (-2 * Math.Log(random.NextUniform()) > beyond * beyond)
            {
                return Math.CopySign(Tail + beyond, x);
            }
        }

        double floor = Density(Widths[layer]);
        return floor + (random.NextUniform() * (Density(Widths[layer + 1]) - floor)) < Density(x)
            ? x
            : Next(ref random);
    }

    private static double Density(double x) => Math.Exp(-0.5 * x * x);

    private static double[] LayerWidths()
    {
        double[] widths = new double[Layers + 1];
        widths[0] = Area / Density(Tail);
        widths[1] = Tail;
        for (int layer = 2; layer < Layers; layer++)
        {
            widths[layer] = Math.Sqrt(-2 * Math.Log((Area / widths[layer - 1]) + Density(widths[layer - 1])));
        }

        return widths;
    }
}
