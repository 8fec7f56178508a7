using System.Runtime.InteropServices;
using System.Security.Cryptography;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Fitting;

/// <summary>
/// Digests the bits of a few draws and of the maths library, to tell whether two machines will agree.
/// </summary>
internal static class BitProbe
{
    private const int Draws = 8;
    private const int MathsSamples = 4096;

    public static ulong Digest(CompiledProblem problem)
    {
        var key = StreamKey.For(0, "", "probe");
        double[] parameters = problem.Prior.Sample(key, Draws);
        List<double> values = [.. parameters];
        if (problem.Subjects.Count > 0 && !problem.Dynamics.IsCostly)
        {
            var solved = PredictionEvaluator.Of(problem.At(new(1e-4, IsQuick: true)), parameters, Draws);
            values.AddRange(
                Enumerable
                    .Range(0, Draws)
                    .Where(draw => solved.Status(draw) == SolveStatus.Solved)
                    .SelectMany(draw => problem.Groups.Select(group => solved.Prediction(draw, group).Centre))
            );
        }

        // Libraries differ in the last bit of about one result in a thousand, so a few draws alone could miss it.
        RandomStream random = key.Stream(Draws);
        for (int sample = 0; sample < MathsSamples; sample++)
        {
            double x = 10 * random.NextUniform();
            values.AddRange(Math.Exp(x), Math.Log(x), Math.Pow(x, 0.3 * x), Math.Sin(x));
        }

        return BitConverter.ToUInt64(SHA256.HashData(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(values))));
    }
}
