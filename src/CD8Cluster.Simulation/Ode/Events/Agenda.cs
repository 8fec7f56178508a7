using System.Runtime.CompilerServices;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>An event that has been triggered, and has yet to act.</summary>
/// <param name="Event">Its place among the model's events.</param>
/// <param name="Serial">How many firings of the draw came before it.</param>
/// <param name="Values">Its new values, if they were worked out at the trigger.</param>
internal readonly record struct Firing(int Event, long Serial, double[]? Values);

/// <summary>One draw's firings that have yet to act, and the order in which they do.</summary>
internal sealed class Agenda(EventProgram program, double[] point, double[] scratch)
{
    private readonly PriorityQueue<Firing, (double Time, long Serial)> delayed = new();
    private readonly List<Firing> due = [];

    // For each event, its firings with a lower serial number are called off.
    private readonly long[] firstValid = new long[program.Events.Length];
    private RandomStream random;
    private long count;

    /// <summary>When the next delay runs out.</summary>
    public double NextTime => delayed.TryPeek(out _, out (double Time, long) key) ? key.Time : double.PositiveInfinity;

    /// <summary>The stream as the ties so far have left it.</summary>
    public RandomStream Random => random;

    public bool HasDue => due.Count > 0;

    public void Reset(in RandomStream stream)
    {
        delayed.Clear();
        due.Clear();
        Array.Clear(firstValid);
        random = stream;
        count = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int index, double time, double[]? values)
    {
        var firing = new Firing(index, count++, values);
        if (time <= point[program.TimePlace])
        {
            due.Add(firing);
        }
        else
        {
            delayed.Enqueue(firing, (time, firing.Serial));
        }
    }

    public void CallOff(int index)
    {
        firstValid[index] = count;
        for (int place = due.Count - 1; place >= 0; place--)
        {
            if (due[place].Event == index)
            {
                due.RemoveAt(place);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void NoteTime(double now)
    {
        while (NextTime <= now)
        {
            Firing firing = delayed.Dequeue();
            if (firing.Serial >= firstValid[firing.Event])
            {
                due.Add(firing);
            }
        }
    }

    /// <summary>
    /// Takes the next of those that are due, by their priorities as they are now; null if one is NaN.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Firing? Take()
    {
        int chosen = 0;
        int ties = 0;
        double highest = double.NegativeInfinity;
        for (int place = 0; place < due.Count; place++)
        {
            if (program.Events[due[place].Event].Priority is not { } formula)
            {
                chosen = ties == 0 && due[place].Event < due[chosen].Event ? place : chosen;
                continue;
            }

            double priority = formula.Evaluate(point, scratch)[0];
            if (double.IsNaN(priority))
            {
                return null;
            }

            if (priority >= highest)
            {
                // Reservoir sampling: the k-th of equals takes the place with probability 1 / k.
                ties = priority > highest ? 1 : ties + 1;
                highest = priority;
                chosen = ties == 1 || random.NextIndex(ties) == 0 ? place : chosen;
            }
        }

        Firing firing = due[chosen];
        due.RemoveAt(chosen);
        return firing;
    }
}
