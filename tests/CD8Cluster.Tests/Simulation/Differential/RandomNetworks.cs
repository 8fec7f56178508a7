namespace CD8Cluster.Tests.Simulation.Differential;

/// <summary>Makes networks with switches, pulses, troughs and saturating rates, in units from 1e-20 to 1e12.</summary>
internal sealed class RandomNetworks
{
    private readonly Random random;
    private readonly double[] units;
    private readonly double duration;
    private readonly List<Flow> flows = [];

    private RandomNetworks(int seed)
    {
        random = new(seed);
        double common = LogUniform(1e-20, 1e12);
        bool isMixed = Chance(0.4);
        units = [.. Enumerable.Range(0, random.Next(2, 7)).Select(_ => isMixed ? LogUniform(1e-20, 1e12) : common)];
        duration = LogUniform(1e-3, 1e5);
    }

    public static Network Make(int seed) => new RandomNetworks(seed).Make();

    private Network Make()
    {
        bool startsEmpty = Chance(0.15);
        double[] start = [.. units.Select(_ => startsEmpty || Chance(0.35) ? 0 : LogUniform(1e-4, 1))];
        if (start.All(amount => amount == 0))
        {
            Add(LogUniform(1, 30), new("1", _ => 1), Varying(), (0, 1));
        }

        if (Chance(0.5))
        {
            AddTrough(random.Next(units.Length));
        }

        for (int left = random.Next(units.Length, 2 * units.Length + 1); left > 0; left--)
        {
            AddFlow();
        }

        double[] times = [.. Enumerable.Range(0, random.Next(5)).Select(_ => Uniform(0.01, 1)).Append(1).Order()];
        return new(start, [.. flows], units, duration, times);
    }

    // Logistic growth, and a treatment that for a while kills faster than that.
    private void AddTrough(int species)
    {
        double growth = LogUniform(30, 400);
        double from = Uniform(0.02, 0.3);
        double length = Uniform(0.05, 0.3);
        double eFolds = growth * Uniform(0.1, 0.6);
        Add(growth, Amount(species), Schedule.Always, (species, 1));
        Add(growth, Product(Amount(species), Amount(species)), Schedule.Always, (species, -1));
        Add(growth + (eFolds / length), Amount(species), Window(from, from + length), (species, -1));
    }

    private void AddFlow()
    {
        int[] picked = [.. Enumerable.Range(0, units.Length)];
        random.Shuffle(picked);
        int from = picked[0];
        int to = picked[1];
        int other = picked[^1];
        double constant = Chance(0.1) ? LogUniform(1e2, 1e6) : LogUniform(0.3, 100);
        double slow = Math.Min(constant, 20);
        Schedule schedule = Chance(0.4) ? Varying() : Schedule.Always;
        Action[] kinds =
        [
            () => Add(slow, new("1", _ => 1), Varying(), (to, 1)),
            () => Add(constant, Amount(from), schedule, (from, -1)),
            () => Add(constant, Amount(from), schedule, (from, -1), (to, 1)),
            () => Add(slow * LogUniform(1e-12, 1), Amount(from), schedule, (to, 1)),
            () => Add(constant, Product(Amount(from), Amount(other)), schedule, (from, -1), (to, 1)),
            () => Add(constant, Product(Amount(from), Amount(to)), schedule, (from, -1), (to, 1)),
            () => Add(slow, Hill(from, LogUniform(1e-9, 1), 1), schedule, (from, -1), (to, 1)),
            () => Add(slow, Product(Hill(from, LogUniform(1e-9, 1), 1), Amount(to)), schedule, (from, -1)),
            () => Add(slow, Hill(from, LogUniform(1e-9, 1), random.Next(1, 5)), schedule, (to, 1)),
            () => Add(slow, Inhibition(from, LogUniform(1e-9, 1)), schedule, (to, 1)),
        ];
        kinds[random.Next(kinds.Length)]();
    }

    private void Add(double constant, RateLaw law, Schedule schedule, params (int, int)[] changes) =>
        flows.Add(new(constant, law, schedule, changes));

    private static RateLaw Product(RateLaw first, RateLaw second) =>
        new($"{first.Text} * {second.Text}", amounts => first.Value(amounts) * second.Value(amounts));

    private RateLaw Amount(int species) => new($"(x{species} / {units[species]:R})", amounts => amounts[species]);

    private RateLaw Hill(int species, double half, int power) =>
        new($"x{species}^{power} / ({half * units[species]:R}^{power} + x{species}^{power})", amounts =>
            Math.Pow(amounts[species], power) / (Math.Pow(half, power) + Math.Pow(amounts[species], power))
        );

    private RateLaw Inhibition(int species, double half) =>
        new($"1 / (1 + x{species} / {half * units[species]:R})", amounts => 1 / (1 + (amounts[species] / half)));

    private Schedule Varying()
    {
        double from = Uniform(0, 0.8);
        Func<Schedule>[] kinds =
        [
            () => Window(from, from + LogUniform(1e-3, 1)),
            () => Pulse(from, LogUniform(1e-5, 3e-2)),
            () => RepeatedDose(LogUniform(0.08, 0.5), LogUniform(300, 1e5)),
            () => Season(LogUniform(3, 100)),
        ];
        return kinds[random.Next(kinds.Length)]();
    }

    private Schedule Window(double from, double to) =>
        new(
            $"(t >= {from * duration:R} and t < {to * duration:R})",
            (last, _) => last >= from && last < to ? 1 : 0,
            [from, to]
        );

    // It has the area of a tenth of the whole time.
    private Schedule Pulse(double centre, double width) =>
        new(
            $"{0.04 / width:R} * exp(-((t - {centre * duration:R}) / {width * duration:R})^2 / 2)",
            (last, since) => 0.04 / width * Math.Exp(-Math.Pow((last - centre + since) / width, 2) / 2),
            [.. Enumerable.Range(-10, 21).Select(step => centre + (4 * step * width))]
        );

    // Absorption through two transit compartments, which starts smoothly at each dose.
    private Schedule RepeatedDose(double period, double rate)
    {
        string phase = $"{rate / duration:R} * mod(t, {period * duration:R})";
        double[] doses = [.. Enumerable.Range(0, (int)(1 / period) + 1).Select(dose => dose * period)];
        return new(
            $"{rate / 50:R} * ({phase})^2 * exp(-{phase})",
            Value,
            [.. doses, .. doses.Select(dose => dose + (3 / rate))]
        );

        double Value(double last, double since)
        {
            double passed = rate * (last - doses.Last(dose => dose <= last) + since);
            return rate / 50 * passed * passed * Math.Exp(-passed);
        }
    }

    private Schedule Season(double speed) =>
        new(
            $"(1 + 0.9 * sin({speed / duration:R} * t))",
            (last, since) => 1 + (0.9 * Math.Sin(speed * (last + since))),
            []
        );

    private bool Chance(double probability) => random.NextDouble() < probability;

    private double Uniform(double low, double high) => low + ((high - low) * random.NextDouble());

    private double LogUniform(double low, double high) => Math.Exp(Uniform(Math.Log(low), Math.Log(high)));
}
