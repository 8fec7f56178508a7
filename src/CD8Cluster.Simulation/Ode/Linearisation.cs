using System.Numerics;
using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode;

/// <summary>The Jacobian at the point that a lane has reached, taken one loop of species at a time.</summary>
internal sealed class Linearisation
{
    private const int Absent = -1;

    private readonly Frame frame;
    private readonly StepperSlots slots;
    private readonly RateProbe probe;
    private readonly int[][] loops;
    private readonly int[][] columns;
    private readonly int[] rowStarts;

    // Each unknown's place in the block in hand, or Absent.
    private readonly int[] places;
    private readonly int[] members;
    private readonly double[] amounts;
    private readonly double[] block;
    private readonly double[] scratch;

    public Linearisation(RateAnalysis analysis, Frame frame, StepperSlots slots)
    {
        RateSystem system = analysis.System;
        this.frame = frame;
        this.slots = slots;
        probe = new(analysis.Jacobian, frame, slots);
        loops = [.. system.Loops];
        columns = [.. system.Jacobian.Select(row => Array.ConvertAll(row, entry => entry.Column))];
        rowStarts = new int[columns.Length];
        for (int row = 1; row < columns.Length; row++)
        {
            rowStarts[row] = rowStarts[row - 1] + columns[row - 1].Length;
        }

        places = [.. columns.Select(_ => Absent)];
        int largest = loops.Select(loop => loop.Length).DefaultIfEmpty().Max();
        members = new int[largest];
        amounts = new double[largest];
        block = new double[largest * largest];
        scratch = new double[largest * largest];
    }

    /// <summary>
    /// The fastest growth of a small amount of the <paramref name="included"/> species, the others held as they are.
    /// </summary>
    public double GrowthRate(int lane, ReadOnlySpan<bool> included)
    {
        ReadOnlySpan<double> entries = probe.At(lane, frame[slots.Time, lane]);
        double fastest = double.NegativeInfinity;
        foreach (int[] loop in loops)
        {
            int size = Gather(lane, loop, included, entries);
            if (size > 0)
            {
                fastest = double.MaxNumber(fastest, Spectrum.Leading(block.AsSpan(0, size * size), size).Real);
            }
        }

        return double.IsFinite(fastest) ? fastest : 0;
    }

    /// <summary>
    /// The leading eigenvalue if the point is unstable, and then the species of each unstable loop are marked.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Complex? Instability(int lane, ReadOnlySpan<bool> included, Span<bool> unstable)
    {
        ReadOnlySpan<double> entries = probe.At(lane, frame[slots.Time, lane]);
        Complex? worst = null;
        foreach (int[] loop in loops)
        {
            int size = Gather(lane, loop, included, entries);
            if (size == 0 || (size > 2 && Spectrum.IsDissipative(block, amounts.AsSpan(0, size), scratch)))
            {
                continue;
            }

            Complex leading = Spectrum.Leading(block.AsSpan(0, size * size), size);
            // Orbits round a centre never close in on it, though long implicit steps do.
            bool isCentre = leading.Real == 0 && leading.Imaginary != 0;
            if (isCentre || !(leading.Real <= 0))
            {
                worst = leading.Real < worst?.Real ? worst : leading;
                foreach (int state in members.AsSpan(0, size))
                {
                    unstable[state] = true;
                }
            }
        }

        return worst;
    }

    // Fills the block of a loop's included species, and returns their count.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Gather(int lane, int[] loop, ReadOnlySpan<bool> included, ReadOnlySpan<double> entries)
    {
        int size = 0;
        foreach (int unknown in loop)
        {
            if (unknown < included.Length && included[unknown])
            {
                places[unknown] = size;
                members[size] = unknown;
                amounts[size++] = frame[slots.States + unknown, lane];
            }
        }

        block.AsSpan(0, size * size).Clear();
        for (int row = 0; row < size; row++)
        {
            AddRow(members[row], 1, entries, block.AsSpan(row * size, size));
        }

        foreach (int state in members.AsSpan(0, size))
        {
            places[state] = Absent;
        }

        return size;
    }

    // A slope by a total stands for slopes by all its terms.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRow(int unknown, double weight, ReadOnlySpan<double> entries, Span<double> row)
    {
        int[] own = columns[unknown];
        for (int entry = 0; entry < own.Length; entry++)
        {
            double slope = weight * entries[rowStarts[unknown] + entry];
            if (own[entry] >= slots.StateCount)
            {
                AddRow(own[entry], slope, entries, row);
            }
            else if (places[own[entry]] != Absent)
            {
                row[places[own[entry]]] += slope;
            }
        }
    }
}
