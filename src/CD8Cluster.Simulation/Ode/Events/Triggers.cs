using System.Runtime.CompilerServices;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>
/// Which of one draw's triggers hold, and when the clock may next change each. Only those whose time has come or whose
/// inputs have changed are evaluated again, so a dose costs the same however many others there are.
/// </summary>
internal sealed class Triggers(EventProgram program, double[] point, double[] scratch)
{
    private readonly bool[] holds = new bool[program.Events.Length];
    private readonly bool[] isStale = new bool[program.Events.Length];
    private readonly Queue<int> stale = [];
    private readonly double[] switchTimes = new double[program.Events.Length];

    // An entry counts only while its time is still the event's switch time.
    private readonly PriorityQueue<int, double> clock = new();

    /// <summary>When the clock may next change a trigger.</summary>
    public double NextTime
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        get
        {
            while (clock.TryPeek(out int index, out double time))
            {
                if (time == switchTimes[index])
                {
                    return time;
                }

                clock.Dequeue();
            }

            return double.PositiveInfinity;
        }
    }

    public ReadOnlySpan<bool> Holds => holds;

    /// <summary>The first few may have <paramref name="held"/> or not at the end of a rest.</summary>
    public void Reset(IReadOnlyList<bool> held)
    {
        clock.Clear();
        stale.Clear();
        for (int index = 0; index < holds.Length; index++)
        {
            holds[index] = index < held.Count ? held[index] : !program.Events[index].Source.FiresAtStart;
            switchTimes[index] = double.PositiveInfinity;
            isStale[index] = false;
            MarkStale(index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void NoteTime(double now)
    {
        while (clock.TryPeek(out int index, out double time) && time <= now)
        {
            clock.Dequeue();
            MarkStale(index);
        }
    }

    /// <summary>Changes a place of the point, and notes which triggers read it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(int place, double value)
    {
        if (point[place] == value)
        {
            return;
        }

        point[place] = value;
        foreach (int index in program.Readers[place])
        {
            MarkStale(index);
        }
    }

    /// <summary>Finds another trigger that has turned, if there is one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryNextTurn(out int index, out bool nowHolds)
    {
        while (stale.TryDequeue(out index))
        {
            isStale[index] = false;
            ReadOnlySpan<double> values = program.Events[index].Trigger.Evaluate(point, scratch);
            Schedule(index, values[1..]);
            nowHolds = values[0] != 0;
            if (nowHolds != holds[index])
            {
                holds[index] = nowHolds;
                return true;
            }
        }

        nowHolds = false;
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MarkStale(int index)
    {
        if (!isStale[index])
        {
            isStale[index] = true;
            stale.Enqueue(index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Schedule(int index, ReadOnlySpan<double> times)
    {
        double now = point[program.TimePlace];
        double next = double.PositiveInfinity;
        foreach (double time in times)
        {
            next = time > now && time < next ? time : next;
        }

        if (next != switchTimes[index] && double.IsFinite(next))
        {
            clock.Enqueue(index, next);
        }

        switchTimes[index] = next;
    }
}
