using System.Numerics;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>
/// The low-discrepancy points of Sobol (1967), with the linear scramble of Matoušek (1998) and a digital shift. The
/// primitive polynomials are found by search, and the initial direction numbers, which may be any odd numbers, come
/// from a fixed stream.
/// </summary>
internal sealed class SobolSequence
{
    private const int Bits = 32;

    private readonly uint[][] directions;
    private readonly uint[] shifts;

    public SobolSequence(int dimensions, StreamKey key)
    {
        directions = new uint[dimensions][];
        shifts = new uint[dimensions];
        foreach ((int dimension, uint polynomial) in PrimitivePolynomials().Prepend(1u).Take(dimensions).Index())
        {
            RandomStream random = key.Stream(dimension);
            uint[] columns = new uint[Bits];
            for (int bit = 0; bit < Bits; bit++)
            {
                columns[bit] = (1u << bit) | ((uint)random.NextBits() & ((1u << bit) - 1));
            }

            directions[dimension] =
            [
                .. Directions(polynomial, StreamKey.For(0, "", "sobol").Stream(dimension))
                    .Select(direction => Combine(columns, direction)),
            ];
            shifts[dimension] = (uint)random.NextBits();
        }
    }

    /// <summary>Strictly between 0 and 1.</summary>
    public double this[long index, int dimension] =>
        ((Combine(directions[dimension], (uint)index) ^ shifts[dimension]) + 0.5) / (1L << Bits);

    /// <summary>Over GF(2), in rising order; bit i is the coefficient of x to the i.</summary>
    public static IEnumerable<uint> PrimitivePolynomials()
    {
        for (uint polynomial = 3; polynomial < 1 << 20; polynomial += 2)
        {
            // It is primitive when the powers of x pass through every residue but zero.
            uint top = 1u << BitOperations.Log2(polynomial);
            uint power = 1;
            uint order = 0;
            do
            {
                power <<= 1;
                power ^= (power & top) == 0 ? 0 : polynomial;
                order++;
            } while (power != 1);
            if (order == top - 1)
            {
                yield return polynomial;
            }
        }
    }

    private static uint Combine(uint[] columns, uint chosen)
    {
        uint sum = 0;
        for (; chosen != 0; chosen &= chosen - 1)
        {
            sum ^= columns[BitOperations.TrailingZeroCount(chosen)];
        }

        return sum;
    }

    private static uint[] Directions(uint polynomial, RandomStream random)
    {
        int degree = BitOperations.Log2(polynomial);
        uint[] numbers = new uint[Bits];
        for (int i = 0; i < Bits; i++)
        {
            if (degree == 0 || i < degree)
            {
                numbers[i] = (degree == 0 ? 1 : (uint)random.NextBits() | 1) << (Bits - 1 - i);
                continue;
            }

            numbers[i] = numbers[i - degree] >> degree;
            for (int back = 1; back <= degree; back++)
            {
                numbers[i] ^= ((polynomial >> (degree - back)) & 1) * numbers[i - back];
            }
        }

        return numbers;
    }
}
