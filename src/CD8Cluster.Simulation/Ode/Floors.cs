using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Algebra;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// Sets each species' floor. A step holds its error below rtol × (|amount| + floor), so under the floor the amount is
/// lost. Without a floor, though, a species that starts from nothing or dwindles to nothing takes endless steps. So a
/// floor lies far below the species' own size, and there is none for a species that can grow back, once it has
/// appeared. Where the faint tail of a pulse may seed it, there is none from the start.
/// </summary>
internal sealed class Floors
{
    /// <summary>Stands for no floor.</summary>
    public const double Bottom = 1e-300;

    // Floors, as shares of a species' size.
    private const double Shallow = 1e-6;
    private const double Deep = 1e-30;

    private const double MinScale = 1e-100;

    // The error allowed during a leap, as a share of a species' size.
    private const double LeapError = 1e-8;

    // A margin over the machine epsilon.
    private const double Rounding = 1e-15;

    private readonly Frame frame;
    private readonly StepperSlots slots;
    private readonly double[] depths;
    private readonly bool followsTails;
    private readonly SolverOptions options;

    private readonly double harmlessOvershoot;
    private readonly DrawSizes[] draws;

    // A bit for each lane whose floors are not all zero.
    private uint written;

    /// <summary>
    /// Without <paramref name="followsTroughs"/>, a species that can grow back has a deep floor like any other.
    /// </summary>
    public Floors(Frame frame, StepperSlots slots, RateAnalysis analysis, SolverOptions options, bool followsTroughs)
    {
        this.frame = frame;
        this.slots = slots;
        depths = Array.ConvertAll(analysis.Roles, role => DepthOf(role, options.IsQuick, followsTroughs));
        followsTails = analysis.HasTails && !options.IsQuick;
        this.options = options;
        harmlessOvershoot = -options.RelativeTolerance / 2;

        draws = [.. Enumerable.Range(0, frame.LaneCount).Select(_ => new DrawSizes(slots.StateCount))];
    }

    public DrawSizes this[int lane] => draws[lane];

    /// <summary>
    /// For a lane that holds a draw's starting values. <paramref name="stated"/> is zero where no resolution is stated.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(int lane, double stated, bool trustsStated)
    {
        DrawSizes sizes = draws[lane];
        sizes.Stated = stated;
        sizes.MaxFloor = stated > 0 ? stated : double.PositiveInfinity;
        sizes.IsStatedInForce = stated > 0 && trustsStated;
        sizes.Underflow = default;
        if (!sizes.IsStatedInForce)
        {
            Measure(lane, sizes);
        }

        Write(lane);
    }

    /// <summary>Notes how large the species are now, and sets their floors afresh.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Refresh(int lane)
    {
        DrawSizes sizes = draws[lane];
        if (!sizes.IsStatedInForce)
        {
            NotePeaks(lane, sizes);
        }

        if (!sizes.IsStatedInForce || (written & (1u << lane)) != 0)
        {
            WriteEach(lane, sizes);
        }
    }

    /// <summary>Takes in that an event has changed a species. <see cref="Write"/> must follow.</summary>
    public void NoteJump(int lane, int state, double before)
    {
        DrawSizes sizes = draws[lane];
        if (sizes.IsStatedInForce)
        {
            return;
        }

        // A species that is emptied has not sunk out of range: it is as if it had never appeared.
        double size = Size(lane, state);
        sizes.Peaks[state] = size == 0 ? 0 : Math.Max(sizes.Peaks[state], Math.Max(size, Math.Abs(before)));

        // A dose tells the scale of things as a starting value does.
        if (size > 2 * Math.Abs(before))
        {
            sizes.Scale = Math.Clamp(size, MinScale, sizes.Scale > 0 ? Math.Max(sizes.Scale, MinScale) : 1);
            sizes.StartedEmpty = false;
        }
    }

    /// <summary>Keeps the floors below a level that an event waits for. <see cref="Write"/> must follow.</summary>
    public void NoteLevel(int lane, double level) =>
        draws[lane].MaxFloor = Math.Min(draws[lane].MaxFloor, Shallow * level);

    /// <summary>Sets the floors from what is known of the draw.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(int lane)
    {
        DrawSizes sizes = draws[lane];
        frame[slots.Resolution, lane] = sizes.IsStatedInForce ? sizes.Stated : 0;
        frame[slots.HarmlessOvershoot, lane] = sizes.IsStatedInForce ? harmlessOvershoot : 0;
        if (!sizes.IsStatedInForce || (written & (1u << lane)) != 0)
        {
            WriteEach(lane, sizes);
        }
    }

    /// <summary>The whole floor, a stated resolution included.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Of(int lane, int state) => frame[slots.Resolution, lane] + (frame[slots.Floors + state, lane] / 2);

    /// <summary>Until the next refresh.</summary>
    public void Set(int lane, int state, double floor)
    {
        frame[slots.Floors + state, lane] = 2 * floor;
        written |= 1u << lane;
    }

    /// <summary>No step can be more exact than its rates, which rounding blurs where large terms cancel.</summary>
    public void AllowForRounding(int lane, ReadOnlySpan<double> roundingErrors, double step)
    {
        for (int state = 0; state < slots.StateCount; state++)
        {
            Allow(lane, state, Rounding * roundingErrors[state] * step);
        }
    }

    /// <summary>
    /// Eases the floors for a few very short steps. A species that has not appeared yet may do anything in them.
    /// </summary>
    public void AllowForLeap(int lane)
    {
        DrawSizes sizes = draws[lane];
        for (int state = 0; state < slots.StateCount; state++)
        {
            double size = Math.Max(Size(lane, state), sizes.IsStatedInForce ? 0 : sizes.Peaks[state]);
            double least = sizes.IsStatedInForce ? sizes.Stated / Shallow : sizes.Scale;
            Allow(lane, state, size <= Of(lane, state) ? 1e100 : LeapError * Math.Max(size, least));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteEach(int lane, DrawSizes sizes)
    {
        double highest = Math.Min(sizes.MaxFloor, (options.IsQuick ? Shallow : Deep) * sizes.Scale);
        Span<double> floors = frame.Vectors(slots.Floors, depths.Length);
        ReadOnlySpan<double> peaks = sizes.Peaks;
        bool isStated = sizes.IsStatedInForce;
        int stride = frame.LaneCount;
        for (int state = 0; state < peaks.Length; state++)
        {
            floors[(state * stride) + lane] = isStated ? 0 : 2 * FloorOf(peaks[state], depths[state], highest);
        }

        written = isStated ? written & ~(1u << lane) : written | (1u << lane);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NotePeaks(int lane, DrawSizes sizes)
    {
        for (int state = 0; state < slots.StateCount; state++)
        {
            sizes.Peaks[state] = double.MaxNative(sizes.Peaks[state], Size(lane, state));
        }

        if (sizes.StartedEmpty)
        {
            sizes.Scale = Math.Min(1, Math.Max(sizes.Scale, Reached(lane, sizes)));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Size(int lane, int state) => Math.Abs(frame[slots.States + state, lane]);

    private void Allow(int lane, int state, double error)
    {
        double floor = error / options.RelativeTolerance;
        if (floor > Of(lane, state) && double.IsFinite(floor))
        {
            Set(lane, state, floor);
        }
    }

    private void Measure(int lane, DrawSizes sizes)
    {
        double smallest = double.PositiveInfinity;
        for (int state = 0; state < slots.StateCount; state++)
        {
            double size = Size(lane, state);
            sizes.Peaks[state] = size;
            smallest = size > 0 ? Math.Min(smallest, size) : smallest;
        }

        sizes.StartedEmpty = double.IsPositiveInfinity(smallest);
        sizes.Scale = sizes.StartedEmpty ? 0 : Math.Clamp(smallest, MinScale, 1);
    }

    // Before any step is accepted, the last one that was tried shows the size of things.
    private double Reached(int lane, DrawSizes sizes)
    {
        double largest = 0;
        double tried = 0;
        for (int state = 0; state < slots.StateCount; state++)
        {
            largest = Math.Max(largest, sizes.Peaks[state]);
            tried = double.MaxNumber(tried, Math.Abs(frame[slots.Trial + state, lane]));
        }

        return largest > 0 || double.IsInfinity(tried) ? largest : tried;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double FloorOf(double peak, double depth, double highest)
    {
        bool hasAppeared = peak > highest || (followsTails && depth == 0);
        double deepest = depth * peak;
        return double.MaxNative(hasAppeared && deepest < highest ? deepest : highest, Bottom);
    }

    private static double DepthOf(SpeciesRole role, bool isQuick, bool followsTroughs) =>
        role switch
        {
            SpeciesRole.Passive => isQuick ? Shallow : Deep,
            SpeciesRole.Potent => Deep,
            SpeciesRole.Seed or SpeciesRole.Amplifier => followsTroughs ? 0 : Deep,
        };
}
