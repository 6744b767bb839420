/* The crowd loop of Kenjereš and Zwinkels 2019 (section 3.1) in plain C, on their railway platform:
 * fast sweeping, central directions, Lax-Friedrichs fluxes and Radau IA, all at every step of 0.01 s.
 * Prints the time and the people inside every 30 s. */
#include <math.h>
#include <stdio.h>

#define NX 200
#define NY 100
#define EACH for (int j = 1; j <= NY; j++) for (int i = 1; i <= NX; i++)
typedef double Field[NY + 2][NX + 2];

static const double H = 0.5, DT = 0.01, V_MAX = 2, RHO_MAX = 10, FAR = 1e9;
static Field rho, cost, phi, dir_x, dir_y, flux_x, flux_y, stage, k1, k2;
static char is_floor[NY + 2][NX + 2], is_exit[NY + 2];

static double low(double a, double b) { return a < b ? a : b; }
static double high(double a, double b) { return a > b ? a : b; }
static double speed(double density) { return V_MAX * high(1 - density / RHO_MAX, 0); }

static double sweep(int step_i, int step_j) {
    double change = 0;
    for (int j = step_j > 0 ? 1 : NY; j >= 1 && j <= NY; j += step_j)
        for (int i = step_i > 0 ? 1 : NX; i >= 1 && i <= NX; i += step_i) {
            if (!is_floor[j][i]) continue;
            double a = low(phi[j][i - 1], phi[j][i + 1]), b = low(phi[j - 1][i], phi[j + 1][i]), c = cost[j][i];
            double next = fabs(a - b) >= c ? low(a, b) + c : (a + b + sqrt(2 * c * c - (a - b) * (a - b))) / 2;
            if (next < phi[j][i]) change = high(change, phi[j][i] - next), phi[j][i] = next;
        }
    return change;
}

static double slope(double before, double here, double after) {
    int has_before = before < FAR, has_after = after < FAR;
    return ((has_after ? after : here) - (has_before ? before : here)) / high(has_before + has_after, 1);
}

static void route(void) {
    for (int j = 0; j < NY + 2; j++)
        for (int i = 0; i < NX + 2; i++) phi[j][i] = i == NX + 1 && is_exit[j] ? 0 : FAR;
    EACH cost[j][i] = H / high(speed(rho[j][i]), 0.02);
    while (sweep(1, 1) + sweep(-1, 1) + sweep(-1, -1) + sweep(1, -1) > 1e-6) {}
    EACH {
        double x = slope(phi[j][i - 1], phi[j][i], phi[j][i + 1]), y = slope(phi[j - 1][i], phi[j][i], phi[j + 1][i]);
        double size = high(sqrt(x * x + y * y), 1e-12);
        dir_x[j][i] = -x / size * is_floor[j][i], dir_y[j][i] = -y / size * is_floor[j][i];
    }
}

static void rate(double time, double weight1, double weight2, Field k) {
    double row[NY + 2] = {0}, column[NX + 2] = {0};
    EACH stage[j][i] = rho[j][i] + DT * (weight1 * k1[j][i] + weight2 * k2[j][i]);
    EACH {
        double u = speed(stage[j][i]) * dir_x[j][i], v = speed(stage[j][i]) * dir_y[j][i];
        flux_x[j][i] = stage[j][i] * u, flux_y[j][i] = stage[j][i] * v, k[j][i] = 0;
        row[j] = high(row[j], fabs(u)), column[i] = high(column[i], fabs(v));
    }
    EACH {
        if (is_floor[j][i] && is_floor[j][i + 1]) {
            double f = (flux_x[j][i] + flux_x[j][i + 1] - row[j] * (stage[j][i + 1] - stage[j][i])) / (2 * H);
            k[j][i] -= f, k[j][i + 1] += f;
        }
        if (is_floor[j][i] && is_floor[j + 1][i]) {
            double f = (flux_y[j][i] + flux_y[j + 1][i] - column[i] * (stage[j + 1][i] - stage[j][i])) / (2 * H);
            k[j][i] -= f, k[j + 1][i] += f;
        }
    }
    for (int j = 1; j <= NY; j++) {
        double sending = low(stage[j][NX], RHO_MAX / 2);
        k[j][1] += high(low(time, 120 - time), 0) / 12 / H;
        k[j][NX] -= is_exit[j] * sending * speed(sending) / H;
    }
}

int main(void) {
    EACH is_floor[j][i] = !(i > 80 && i <= 120 && j > 20 && j <= 60);
    for (int j = 1; j <= NY; j++) is_exit[j] = (j > 10 && j <= 40) || (j > 60 && j <= 90);
    for (int step = 1;; step++) {
        double time = (step - 1) * DT, inside = 0;
        route();
        /* One pass over the implicit stages, from the last step's, is enough at this Courant number. */
        rate(time, 0.25, -0.25, k1);
        rate(time + 2 * DT / 3, 0.25, 5.0 / 12, k2);
        EACH inside += H * H * (rho[j][i] += DT * (0.25 * k1[j][i] + 0.75 * k2[j][i]));
        if (step % 3000 == 0) printf("%.0f %.0f\n", step * DT, inside);
        if (time > 120 && inside < 0.5) return 0;
    }
}
