using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode.Stepping;

namespace CD8Cluster.Simulation.Ode;

/// <summary>Gets a draw going again when its steps have shrunk to nothing, or says why that cannot be done.</summary>
internal sealed class StallRescue(Integrator integrator, Frame frame, StepperSlots slots, double relativeTolerance)
{
    // As shares of the time: the shortest step, a leap's first step, and both its longest step and the least gap
    // between two leaps.
    private const double MinStep = 1e-15;
    private const double LeapStep = 1e-14;
    private const double LeapSpan = 1e-9;

    // At time 0 a step can be far shorter, but one without a value is given up at this share of the target.
    private const double MinStepAtZero = 1e-250;
    private const double MinUndefinedStep = 1e-40;

    // A stalled draw with a species this large has blown up.
    private const double BlowUpFactor = 1e9;

    // What may be skipped at an infinite rate, as a share of the error allowed.
    private const double SkippedShare = 0.05;

    private static readonly double[] SkipsAtZero = [1e-30, 1e-100, 1e-200];

    private readonly double[] lastLeaps = new double[frame.LaneCount];
    private readonly double[] laterChanges = new double[slots.StateCount];

    public void Reset(int lane) => lastLeaps[lane] = 0;

    public bool HasLeapt(int lane) => lastLeaps[lane] > 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsStalled(int lane)
    {
        double time = frame[slots.Time, lane];
        double atZero = time == 0 && IsUndefined(lane) ? MinUndefinedStep * frame[slots.Target, lane] : MinStepAtZero;
        return !(frame[slots.ProposedStep, lane] > (MinStep * time) + atZero) && time < frame[slots.Target, lane];
    }

    /// <summary>Null if the draw can go on.</summary>
    public SolveStatus? Try(int lane)
    {
        double time = frame[slots.Time, lane];
        if (IsUndefined(lane) && time == frame[slots.PhaseStart, lane])
        {
            return SkipFirstInstant(lane, time);
        }

        if (time - lastLeaps[lane] > LeapSpan * time)
        {
            Leap(lane, time);
            return null;
        }

        for (int state = 0; state < slots.StateCount; state++)
        {
            if (
                Math.Abs(integrator.State(lane, state))
                > BlowUpFactor * Math.Max(1, 1e6 * integrator.Floors[lane].Stated)
            )
            {
                return SolveStatus.BlowUp;
            }
        }

        return IsUndefined(lane) ? SolveStatus.NotANumber : SolveStatus.StepTooSmall;
    }

    private bool IsUndefined(int lane) => !double.IsFinite(frame[slots.SquaredError, lane]);

    // Where the rate of a species near zero jumps at an unforeseen time, even the shortest step is too long for its
    // floor. That alone is eased, until the next review. A singularity is still there afterwards.
    private void Leap(int lane, double time)
    {
        lastLeaps[lane] = time;
        integrator.Floors.AllowForLeap(lane);
        integrator.LimitStep(lane, LeapSpan * time);
        frame[slots.ProposedStep, lane] = LeapStep * time;
    }

    // A rate such as t^(-0.3) is infinite at first, yet does next to nothing in an instant. Then that instant is left
    // out.
    private SolveStatus? SkipFirstInstant(int lane, double time)
    {
        double later = 1e-3 * (Math.Min(frame[slots.Target, lane], frame[slots.PhaseEnd, lane]) - time);
        ReadOnlySpan<double> rates = integrator.RatesAt(lane, time + later);
        for (int state = 0; state < slots.StateCount; state++)
        {
            laterChanges[state] = Math.Abs(rates[state]) * later;
            if (!double.IsFinite(laterChanges[state]))
            {
                return SolveStatus.NotANumber;
            }
        }

        double[] skips = time > 0 ? [LeapStep * time] : Array.ConvertAll(SkipsAtZero, share => share * later);
        foreach (double skip in skips.Where(skip => ChangesLittle(lane, time, skip)))
        {
            frame[slots.Time, lane] = time + skip;
            frame[slots.ProposedStep, lane] = skip;
            return null;
        }

        return SolveStatus.SingularStart;
    }

    private bool ChangesLittle(int lane, double time, double skip)
    {
        ReadOnlySpan<double> rates = integrator.RatesAt(lane, time + skip);
        for (int state = 0; state < slots.StateCount; state++)
        {
            double size =
                Math.Abs(integrator.State(lane, state)) + laterChanges[state] + integrator.Floors.Of(lane, state);
            if (!(Math.Abs(rates[state]) * skip <= SkippedShare * relativeTolerance * size))
            {
                return false;
            }
        }

        return true;
    }
}
